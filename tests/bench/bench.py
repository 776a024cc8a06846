"""Measures smslab beside BART, as whole processes. usage: bench.py SCRATCH_FOLDER [PART]..."""
import platform
import subprocess
import sys
from pathlib import Path

import automatic
import kernels
import machine
import noise
import phase_contrast
import reading
import reconstruction
import regularized
import scale
import simulation
import threads
from timing import REPEATS

PARTS = {"reconstruction": reconstruction.compare_frame,
         "frames": reconstruction.compare_series,
         "defaults": automatic.compare_with_sweeps, "choosing": automatic.measure_cost,
         "rivals": automatic.compare_with_rivals,
         "kernels": kernels.compare_with_plain, "memory": reconstruction.measure_memory,
         "gfactor": noise.measure_gfactors, "sweep": noise.measure_sweep,
         "search": noise.measure_searches, "series": regularized.compare_with_bart,
         "t1": regularized.measure_t1_series, "hicu": regularized.measure_hicu_series,
         "kt": phase_contrast.compare_with_bart, "reading": reading.compare_with_h5py,
         "threads": threads.measure_threads,
         "ranks": scale.measure_ranks, "team": scale.measure_team,
         "rates": machine.measure_kernels, "units": machine.check_vector_units,
         "growth": machine.measure_growth,
         "tasks": scale.measure_tiny_tasks, "simulation": simulation.simulate_smile}


def main() -> int:
    folder, chosen = Path(sys.argv[1]).resolve(), sys.argv[2:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(f"BENCH takes some of: {' '.join(PARTS)}")
    folder.mkdir(parents=True, exist_ok=True)
    models = [line.split(":")[1].strip() for line in Path("/proc/cpuinfo").read_text().splitlines()
              if line.startswith("model name")]
    version = subprocess.run(["bart", "version"], capture_output=True, encoding="utf-8").stdout
    print(f"{models[0] if models else platform.machine()}; BART {version.strip()}; on one core "
          f"unless stated, and the best of {REPEATS} runs where they are short\n", flush=True)
    met = [verdict for name in chosen for verdict in PARTS[name](folder)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
