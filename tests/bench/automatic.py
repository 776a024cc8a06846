"""The values that are chosen from the scan: how near the best they are, and what they cost."""
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import defaults
from harness import AXES, SCANS, file_dataset, one_experiment, run
from timing import make_frame, timed, verdict
from torso import ball, torso, with_noise

VALUES = [float(f"{value:.2g}") for value in np.logspace(-7, 0, 15)]
Keys = dict[str, Any]


def studies(folder: Path) -> Iterator[tuple[str, Keys]]:
    body = torso(21, coils=12, lines=84, readout=64)
    for snr in (10, 50, 300):
        for frame, calibration in enumerate(["its own lines", "another contrast"]):
            dataset = file_dataset(folder, with_noise(body[:, :1 + frame], snr))
            yield (f"a torso at snr {snr}, calibrated on {calibration}",
                   defaults.study(dataset, VALUES, calibration={"frame": frame}))
        yield (f"a ball at snr {snr}",
               defaults.study(file_dataset(folder, with_noise(ball(lines=84), snr)), VALUES))
        phantom = {"phantom": {"matrix": [64, 96], "snr": snr}, "virtual_coils": 9}
        yield (f"the phantom at snr {snr}, with prospective noise",
               defaults.study(phantom, VALUES, noise="prospective"))
    for name, keys, acquisitions in [
            ("sphere-7-slices.npy", {"axes": AXES[:1] + AXES[2:], "slices": [1, 3, 5]},
             list(defaults.ACQUISITIONS)),
            ("brain-1-slice.npy", {"axes": AXES[2:]}, ["single"]),
            ("simulated-chest.npy", {"axes": AXES, "frames": [1]}, list(defaults.ACQUISITIONS))]:
        if (SCANS / name).exists():
            yield name, defaults.study({"file": str(SCANS / name), **keys}, VALUES, acquisitions)
        else:
            print(f"skipped {name}, which is absent; SMSLAB_SCANS names its folder")


def compare_with_sweeps(folder: Path) -> list[bool]:
    met = []
    for name, study in studies(folder):
        losses = defaults.shortfalls(run(folder, study, "-n", 2))
        worst = max(losses, key=losses.__getitem__)
        met.append(verdict(f"{name}: {len(losses)} defaults are {np.mean([*losses.values()]):.2f} "
                           f"dB behind their sweeps; at worst {losses[worst]:.2f}, for {worst} (1)",
                           losses[worst] <= 1))
    return met


def measure_cost(folder: Path) -> list[bool]:
    """Beside the same study with the chosen values written in."""
    dataset, met = file_dataset(folder, make_frame(folder)), []
    for method, (_, acquisitions) in defaults.METHODS.items():
        study = one_experiment(dataset, defaults.ACQUISITIONS[acquisitions[0]], method=method,
                               save=[])
        dataset["slices"] = [1] if acquisitions[0] == "single" else [0, 1, 2]
        automatic, results = timed(folder, study, repeats=7)
        study["experiments"]["e"].update({row["parameter"].decode(): row["value"]
                                          for row in results.table("choices")})
        named, _ = timed(folder, study, repeats=7)
        met.append(verdict(f"{method}: {automatic:.2f} s, which is {automatic / named:.2f} times "
                           "as long as with its values named (1.33)", 3 * automatic <= 4 * named))
    return met
