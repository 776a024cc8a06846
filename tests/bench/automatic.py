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


def shared_scans(folder: Path) -> Iterator[tuple[str, Keys, Keys]]:
    """Each with its calibration. The chest's first pass comes first, and is what is scored."""
    sphere, chest = SCANS / "sphere-7-slices.npy", SCANS / "simulated-chest.npy"
    if not (sphere.exists() and chest.exists()):
        print("skipped the sphere and the chest, which are absent; SMSLAB_SCANS names their folder")
        return
    yield "the sphere", {"file": str(sphere), "axes": AXES[:1] + AXES[2:], "slices": [1, 3, 5]}, {}
    clean = np.load(chest)[:, ::-1]
    yield "the clean chest", file_dataset(folder, clean[:, :1]), {}
    yield "the noisy chest", file_dataset(folder, with_noise(clean[:, :1], 100)), {}
    yield "the same, calibrated in another contrast", \
        file_dataset(folder, with_noise(clean, 100)), {"calibration": {"frame": 1}}


def compare_with_rivals(folder: Path) -> list[bool]:
    met, lattice = [], {"multiband": 1, "sampling": {"inplane_acceleration": 2}}
    for name, dataset, keys in shared_scans(folder):
        least = -0.5 if name == "the sphere" else 1
        for acquisition in ("caipi", "smile"):
            lead = defaults.soft_subspace_lead(folder, dataset, acquisition, VALUES[2:-1], **keys)
            met.append(verdict(f"{name}, {acquisition}: soft-subspace is {lead:+.1f} dB from the "
                               f"best tuned method (at least {least})", lead >= least))
        held, bare = defaults.hicu_margins(
            folder, dataset, {**defaults.ACQUISITIONS["smile"], **keys}, True, frame=0)
        even, = defaults.hicu_margins(folder, dataset, {**lattice, **keys}, frame=0)
        met.append(verdict(f"{name}: hicu is {held:+.1f} dB from tuned spirit (-0.5), {bare:+.1f} "
                           f"uncalibrated (-3), and {even:+.1f} on a lattice (-1)",
                           held >= -0.5 and bare >= -3 and even >= -1))
    return met
