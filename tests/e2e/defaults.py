"""Sets each automatic value beside a sweep of it, for the tests and the benchmark."""
import numpy as np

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
