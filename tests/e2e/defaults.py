"""Sets each default beside sweeps of it and of its rivals, for the tests and the benchmark."""
import numpy as np

from harness import one_experiment, run

ACQUISITIONS = {
    "caipi": {"encoding": "caipi", "multiband": 3, "sampling": {"inplane_acceleration": 2}},
    "smile": {"encoding": "smile", "multiband": 3,
              "sampling": {"pattern": "cava", "net_acceleration": 6}},
    "single": {"multiband": 1, "sampling": {"inplane_acceleration": 3}}}
# Each method's main regularisation, and the acquisitions that it is tried on.
METHODS = {
    "grappa": ("tikhonov", ["single"]),
    "slice-grappa": ("tikhonov", ["caipi"]),
    "split-slice-grappa": ("tikhonov", ["caipi"]),
    "ro-sense-grappa": ("tikhonov", ["caipi"]),
    "spirit": ("damping", ["smile", "single"]),
    "rock-spirit": ("damping", ["caipi"]),
    "sms-spirit": ("damping", ["caipi", "smile"]),
    "mb-spirit-grappa": ("prior_weight", ["caipi"]),
    "sms-cookie": ("prior_weight", ["caipi"]),
    "soft-subspace": ("damping", ["caipi", "smile"]),
    "sense": ("tikhonov", ["caipi", "smile", "single"])}


def study(dataset, values, acquisitions=ACQUISITIONS, **keys):
    """Point 0 of each experiment is automatic. `keys` go to every acquisition."""
    return {"datasets": {"d": dataset},
            "acquisitions": {name: {**ACQUISITIONS[name], **keys} for name in acquisitions},
            "experiments": {
                f"{method} on {name}": {"acquisition": name, "method": method, "save": [],
                                        key: {"sweep": [None, *values]}}
                for method, (key, names) in METHODS.items()
                for name in names if name in acquisitions}}


def shortfalls(results):
    """How many dB each experiment's first point is behind its best, in the first frame."""
    rows = results.table("metrics", frame=0)
    found = {}
    for name in dict.fromkeys(rows["experiment"]):
        own = rows[rows["experiment"] == name]
        scores = [own["ser_db"][own["point"] == point].mean() for point in np.unique(own["point"])]
        found[name.decode()] = max(scores) - scores[0]
    return found


def hicu_margins(folder, dataset, acquisition, uncalibrated=False, frame=None, **keys):
    """In dB over calibrated SPIRiT's best: with calibration data, and then perhaps without."""
    study = one_experiment(dataset, acquisition, method="hicu", save=[], **keys)
    study["acquisitions"]["bare"] = {**acquisition, "calibration": {"source": "none"}}
    experiments = study["experiments"]
    if uncalibrated:
        experiments["bare"] = {**experiments["e"], "acquisition": "bare"}
    names = list(experiments)
    dampings = [1e-6, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1]
    experiments["spirit"] = {"acquisition": "a", "method": "spirit", "save": [],
                             "damping": {"sweep": dampings}}
    results = run(folder, study)
    where = {} if frame is None else {"frame": frame}
    best = max(results.ser("spirit", point=point, **where) for point in range(len(dampings)))
    return [results.ser(name, **where) - best for name in names]


def soft_subspace_lead(folder, dataset, acquisition, values=(), **keys):
    """In dB over the best of the other linear methods, at their defaults or any of `values`."""
    results = run(folder, study(dataset, values, [acquisition], **keys))
    rows = results.table("metrics", frame=0)
    scores = {(name.decode(), point): results.ser(name.decode(), point=point, frame=0)
              for name, point in set(zip(rows["experiment"], rows["point"]))}
    own = f"soft-subspace on {acquisition}"
    return scores[own, 0] - max(score for (name, _), score in scores.items() if name != own)
