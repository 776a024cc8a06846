"""What the benchmarks share: the frame, the clock, and the verdicts."""
import os
import shutil
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np

import harness
from harness import Results, one_experiment, run, write_study

SMILE = {"encoding": "smile", "multiband": 3, "calibration": {"lines": 32},
         "sampling": {"pattern": "cava", "net_acceleration": 6}}
REPEATS, FRAMES = 3, 30


def afresh(words: tuple[Any, ...]) -> tuple[Any, ...]:
    """A run would otherwise take its results from the last one's journal."""
    if "-o" in words:
        shutil.rmtree(words[words.index("-o") + 1] / "journal", ignore_errors=True)
    return words


def smslab(*words: Any) -> Any:
    return harness.smslab(*afresh(words))


def peak_memory(*words: Any) -> float:
    return harness.peak_memory(*afresh(words))


def seconds_on_cores(work: Callable[[], Any], count: int = 1, repeats: int = REPEATS) -> float:
    """The best of a few runs. Child processes inherit the cores."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[-count:])
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    os.sched_setaffinity(0, cores)
    return min(times)


def timed(folder: Path, study: dict[str, Any], ranks: int = 1,
          repeats: int = REPEATS) -> tuple[float, Results]:
    words = ["run", write_study(folder, study), "-o", folder / "out", "-n", ranks]
    return seconds_on_cores(lambda: smslab(*words), ranks, repeats), Results(folder / "out")


def make_frame(folder: Path, frames: int = 1) -> np.ndarray:
    phantom = {"matrix": [192, 192], "slices": 3, "frames": frames, "coils": 24, "snr": 25,
               "seed": 2}
    study = one_experiment({"phantom": phantom, "virtual_coils": 9}, {"multiband": 1},
                           save="kspace")
    return run(folder, study).array("kspace")


def verdict(text: str, met: bool) -> bool:
    print(f"{'met   ' if met else 'MISSED'}  {text}", flush=True)
    return met
