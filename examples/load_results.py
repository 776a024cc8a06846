"""Loads a run's tables and an image.  usage: python3 load_results.py results/demo"""
import json
import sys

import h5py

with h5py.File(f"{sys.argv[1]}/results.h5", "r") as results:
    study = json.loads(results.attrs["study"])
    metrics = results["tables/metrics"][()]  # a structured array, whose text is bytes
    for name in study["experiments"]:
        rows = metrics[metrics["experiment"] == name.encode()]
        print(f"{name}: SER {rows['ser_db'].mean():.4f} dB")

    first = metrics[0]
    image = results["arrays/{}/{}/{}/{}/image".format(
        first["dataset"].decode(), first["subject"], first["experiment"].decode(), first["point"])]
    print(image.attrs["axes"].decode(), image.shape)
    plane = image[0, 0]  # reads only this slice and frame
