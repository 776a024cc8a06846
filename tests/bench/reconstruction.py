"""SENSE and HICU beside BART, and the memory of the multiband 3 comparison."""
import hashlib
import sys
from pathlib import Path
from typing import Any

import numpy as np

import plain
import with_bart
from harness import ROOT, Results, bart, file_dataset, one_experiment, write_study
from timing import SMILE, make_frame, peak_memory, seconds_on_cores, smslab, verdict

KERNEL, DAMPING = [6, 18], 1e-3


def measure(folder: Path, kspace: np.ndarray, **experiment: Any) -> tuple[float, Results]:
    """The process also simulates the acquisition, scores the result and writes it."""
    study = write_study(folder, one_experiment(file_dataset(folder, kspace), SMILE,
                                               save=["image", "mask"], **experiment))
    seconds = seconds_on_cores(lambda: smslab("run", study, "-o", folder / "out"))
    return seconds, Results(folder / "out")


def plain_hicu_ser(folder: Path, slices: np.ndarray, mask: np.ndarray, rank: int) -> float:
    """It takes many minutes, so it is kept until the data, the settings or its code change."""
    key = hashlib.sha256(slices.tobytes() + mask.tobytes() + repr((KERNEL, DAMPING, rank)).encode()
                         + Path(plain.__file__).read_bytes()).hexdigest()
    kept = folder / f"plain-{key[:16]}.npy"
    if not kept.exists():
        print("Running the plain form of HICU to convergence; this takes many minutes, once.",
              file=sys.stderr, flush=True)
        encoded = plain.encode(slices, 3, [-1, 0, 1]).astype(np.complex64)
        np.save(kept, plain.hicu(encoded * mask[:, None], mask, plain.centre(encoded, 96), KERNEL,
                                 rank, DAMPING, tolerance=5e-4))
    return plain.mean_ser(slices, plain.decode(np.load(kept), 3, [-1, 0, 1]))


def row(name: str, seconds: float, ser: float, bart_seconds: float) -> None:
    print(f"{name:44}{seconds:8.2f}{ser:10.2f}{seconds / bart_seconds:14.3f}", flush=True)


def compare_speeds(folder: Path) -> list[bool]:
    kspace = make_frame(folder)
    sense_seconds, sense = measure(folder, kspace, method="sense")
    slices, mask = kspace[:, 0], sense.array("mask")[0] > 0
    with_bart.write_inputs(folder, slices, mask)
    bart_seconds = seconds_on_cores(lambda: [bart(folder, line) for line in with_bart.COMMANDS])
    bart_ser = plain.mean_ser(slices, with_bart.read_result(folder))
    print(f"{'192 x 192 x 3 slices, 9 coils, SMILE at R 6':44}{'seconds':>8}{'SER, dB':>10}"
          f"{'time / BART':>14}")
    row("BART ecalib + pics", bart_seconds, bart_ser, bart_seconds)
    row("smslab maps + SENSE", sense_seconds, sense.ser(), bart_seconds)
    starts = []
    for start in ("calibration", "centre"):
        seconds, hicu = measure(folder, kspace, method="hicu", kernel=KERNEL, start=start)
        row(f"smslab HICU 2D, start: {start}", seconds, hicu.ser(), bart_seconds)
        starts.append((start, seconds, hicu))
    seconds, undamped = measure(folder, kspace, method="hicu", kernel=KERNEL, damping=0)
    row("smslab HICU 2D, damping: 0", seconds, undamped.ser(), bart_seconds)
    rank = int(starts[0][2].table("convergence")["model_rank"][0])
    plain_ser = plain_hicu_ser(folder, slices, mask, rank)
    print(f"{f'plain HICU at rank {rank}, converged':52}{plain_ser:10.2f}\n")

    met = [verdict(f"SENSE: {bart_seconds / sense_seconds:.1f}x BART's speed (at least 2x), "
                   f"{sense.ser() - bart_ser:+.2f} dB (at least -0.2)",
                   bart_seconds >= 2 * sense_seconds and sense.ser() >= bart_ser - 0.2)]
    for start, seconds, hicu in starts:
        met.append(verdict(f"HICU from the {start}: {seconds / bart_seconds:.2f}x BART's time (at "
                           f"most 4x), {hicu.ser() - plain_ser:+.2f} dB from the plain form (0.3)",
                           seconds <= 4 * bart_seconds and abs(hicu.ser() - plain_ser) <= 0.3))
    return met


def measure_memory(folder: Path) -> list[bool]:
    study = write_study(folder, {"include": [str(ROOT / "configs" / "smile-mb3.yaml")],
                                 "datasets": {"d": {"phantom": {}, "virtual_coils": 9}}})
    few, many = (peak_memory("run", study, "-o", folder / "memory",
                             "--set", f"datasets.d.subjects={count}") for count in (2, 8))
    return [verdict(f"MB 3 comparison: {few:.0f} MiB a rank with 2 subjects, {many:.0f} MiB with 8 "
                    "(under 1024, and no growth)", many < 1024 and many < 1.05 * few)]
