"""Regularised SENSE beside BART; SMS-COOKIE's solver; the T1 fit; and the size of HICU 2D+t."""
from pathlib import Path
from typing import Any

import numpy as np

import plain
import with_bart
from harness import (Results, bart, file_dataset, one_experiment, read_bart, run, write_bart,
                     write_study)
from timing import FRAMES, SMILE, make_frame, peak_memory, seconds_on_cores, smslab, verdict

# Each side's weights are the best of a sweep on the same phantom at 96 x 96.
CONTESTS = [({"kind": "swt", "threshold": 0.01}, "W:1027:0:0.015"),
            ({"kind": "llr", "threshold": 0.25, "grids": 4}, "L:7:7:0.012 -b 8")]


def write_bart_series(folder: Path, kspace: np.ndarray, masks: np.ndarray) -> None:
    with_bart.write_inputs(folder, kspace[:, FRAMES // 2], masks[0])
    bart(folder, with_bart.COMMANDS[0])
    acquired = (plain.encode(kspace, 3, [-1, 0, 1]) * masks[:, None, :, None]).T
    write_bart(folder / "series",
               acquired.reshape(*acquired.shape[:2], 1, -1, *[1] * 6, FRAMES))


def bart_series(folder: Path, kspace: np.ndarray, term: str) -> tuple[float, float]:
    """Seconds, without those for the maps, and SER."""
    seconds = seconds_on_cores(
        lambda: bart(folder, f"pics -S -i 50 -R {term} series maps images"), repeats=1)
    images = read_bart(folder / "maps").T * read_bart(folder / "images").T[:, None]
    slices = plain.decode(plain.to_kspace(images), 3, [-1, 0, 1])
    return seconds, float(np.mean([plain.mean_ser(*pair) for pair in zip(kspace, slices)]))


def compare_with_bart(folder: Path) -> list[bool]:
    kspace = make_frame(folder, FRAMES)
    dataset = file_dataset(folder, kspace)
    acquisition = {**SMILE, "calibration": {"lines": 32, "frame": FRAMES // 2}}
    met = []
    for regularizer, term in CONTESTS:
        study = write_study(folder, one_experiment(
            dataset, acquisition, method="sense", tikhonov=0, regularizer=regularizer,
            save=["image", "mask"]))
        seconds = seconds_on_cores(lambda: smslab("run", study, "-o", folder / "out"), repeats=1)
        results = Results(folder / "out")
        if not met:
            write_bart_series(folder, kspace, results.array("mask") > 0)
        bart_seconds, bart_ser = bart_series(folder, kspace, term)
        met.append(verdict(
            f"SENSE + {regularizer['kind']}, {FRAMES} frames: {seconds:.1f} s and "
            f"{results.ser():.2f} dB; BART {bart_seconds:.1f} s and {bart_ser:.2f} dB: "
            f"{bart_seconds / seconds:.1f}x (at least 3x, at no lower SER)",
            bart_seconds >= 3 * seconds and results.ser() >= bart_ser))
    return met


def best_timing(folder: Path, study: dict[str, Any], column: str) -> tuple[np.ndarray, Results]:
    runs: list[Results] = []
    seconds_on_cores(lambda: runs.append(run(folder, study)))
    return np.min([one.table("timing")[column] for one in runs], axis=0), runs[-1]


def measure_t1_series(folder: Path) -> list[bool]:
    dataset = {"phantom": {"kind": "t1", "seed": 2}, "virtual_coils": 9}
    caipi = {"encoding": "caipi", "multiband": 3, "calibration": {"lines": 64},
             "sampling": {"inplane_acceleration": 2, "centre_lines": 24}}
    study = one_experiment(dataset, caipi, method="sms-cookie", tolerance=1e-5, save=[],
                           solver={"sweep": ["preconditioned", "cg"]})
    (ours, theirs), results = best_timing(folder, study, "apply_seconds")
    steps = [results.table("convergence", point=point)["iterations"].max() for point in (0, 1)]
    gain = results.ser(point=0) - results.ser(point=1)
    (fits,), _ = best_timing(folder, one_experiment(dataset, caipi, t1=True), "analysis_seconds")
    fit = fits / 2  # the reference is fitted too
    return [verdict(f"SMS-COOKIE to 1e-5, with its prior: {ours:.2f} s in {steps[0]} step; plain "
                    f"CG {theirs:.2f} s in {steps[1]}: {theirs / ours:.1f}x (at least 3x), "
                    f"{gain:+.2f} dB", theirs >= 3 * ours
                    and bool(results.table("convergence")["converged"].all())),
            verdict(f"a 192 x 192 x 3 T1 fit: {fit:.2f} s, {fit / ours:.2f} of SMS-COOKIE's time "
                    "(under 1)", fit < ours)]


def measure_hicu_series(folder: Path) -> list[bool]:
    """Rounds are fixed, since their number follows the data and not the length of the series."""
    smile = {"encoding": "smile", "multiband": 5, "noise": "prospective",
             "sampling": {"pattern": "cava", "lines": 96}, "calibration": {"source": "separate"}}
    regularizer = {"kind": "swt", "iterations": 3, "tolerance": 0}
    seconds, memory = {}, 0.0
    for frames in (6, 60):
        dataset = {"phantom": {"slices": 5, "frames": frames, "seed": 2}, "virtual_coils": 9}
        study = write_study(folder, one_experiment(
            dataset, smile, method="hicu", subspace="free", temporal_kernel=3, iterations=4,
            tolerance=0, regularizer=regularizer, save="image"))
        memory = peak_memory("run", study, "-o", folder / "out")
        seconds[frames] = Results(folder / "out").table("timing")["apply_seconds"][0]
    kspace = 192 * 960 * 9 * 60 * 8 / 2 ** 20
    growth = seconds[60] / seconds[6]
    return [verdict(f"HICU 2D+t + SWT, 192 x 960 x 9 x 60: {memory:.0f} MiB, "
                    f"{memory / kspace:.1f}x its k-space (under 8x)", memory < 8 * kspace),
            verdict(f"  {seconds[6]:.0f} s for 6 frames, and {seconds[60]:.0f} s for 60: "
                    f"{growth:.1f}x (at most 10x)", growth <= 10)]
