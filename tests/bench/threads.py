"""One long task on two threads, beside the same on one."""
from pathlib import Path
from typing import Any

from harness import Results, bits, one_experiment, write_study
from phase_contrast import SCAN
from timing import SMILE, seconds_on_cores, smslab, verdict


def perfusion(frames: int) -> dict[str, Any]:
    return {"phantom": {"slices": 3, "frames": frames, "seed": 2}, "virtual_coils": 9}


TASKS = {
    "hicu on 16 frames": one_experiment(perfusion(16), SMILE, method="hicu", save="image"),
    "hicu 2D+t with swt on 12 frames": one_experiment(
        perfusion(12), SMILE, method="hicu", temporal_kernel=3, save="image",
        regularizer={"kind": "swt", "iterations": 10, "tolerance": 0}),
    "sense with llr on 30 frames": one_experiment(
        perfusion(30), SMILE, method="sense", regularizer="llr", save="image"),
    "kt-sense": one_experiment(
        {"phantom": {"kind": "phase-contrast", "directions": 0, "seed": 2}, "slices": [1, 3, 5]},
        SCAN, method="kt-sense", save="image"),
    "an exact g-factor": one_experiment(perfusion(1), SMILE, method="sense", gfactor="exact",
                                        save="image")}


def measure_threads(folder: Path) -> list[bool]:
    verdicts = []
    for name, study in TASKS.items():
        words = ["run", write_study(folder, study), "-o", folder / "out", "--threads"]
        seconds, results = [], []
        for threads in (1, 2):
            seconds.append(seconds_on_cores(lambda: smslab(*words, threads), threads, 2))
            results.append(bits(Results(folder / "out")))
        same = results[0] == results[1]
        verdicts.append(verdict(
            f"{name}: {seconds[0]:.1f} s, and {seconds[0] / seconds[1]:.2f}x as fast on two threads"
            f" (goal: 1.7), with {'the same' if same else 'OTHER'} bits",
            same and seconds[0] >= 1.7 * seconds[1]))
    return verdicts
