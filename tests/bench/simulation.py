"""The full SMILE study on many ranks, simulated from the times of a small run of it."""
import json
import subprocess
from pathlib import Path
from typing import Any

from harness import PROGRAM, ROOT, Results
from scale import time_tiny_tasks
from timing import smslab, verdict

STUDY = ROOT / "studies" / "smile-full.yaml"
SIMULATE = Path(PROGRAM).parent / "tests" / "bench" / "simulate"
FRAMES, MEASURED_FRAMES = 40, 4
REPLICAS, MEASURED_REPLICAS = 10000, 200
# A trial is a twelfth of a map. Screening 24 designs, measuring their leader and mapping the best
# one come to four maps.
POPULATION, MAPS, TRIALS_IN_A_MAP = 24, 4, 12


def shrink() -> list[str]:
    """One subject, a few frames, and each tuning's middle point."""
    changes = [f"datasets.{name}.subjects=1" for name in ("mb3", "mb5", "still")]
    changes += [f"datasets.{name}.phantom.frames={MEASURED_FRAMES}" for name in ("mb3", "mb5")]
    changes += [f"experiments.noise-{name}.gfactor.replicas={MEASURED_REPLICAS}"
                for name in ("caipi", "smile")]
    changes += ["acquisitions.searched.sampling.net_acceleration=6",
                f"optimizations.genetic.population={POPULATION}",
                "optimizations.genetic.generations=1"]
    tried: dict[str, list[dict[str, float]]] = {}
    for line in smslab("run", STUDY, "--dry-run").stdout.splitlines():
        if "(tuning)" in line and line.split("/")[1] == "0":
            tried.setdefault(line.split("/")[2], []).append(json.loads(line.split("  ")[2]))
    for name, points in tried.items():
        changes += [f"experiments.{name}.{key}={value}"
                    for key, value in {**points[len(points) // 2], "tuning": "null"}.items()]
    return [f"--set={change}" for change in changes]


def time_small_run(folder: Path, *changes: str) -> dict[str, Any]:
    smslab("run", STUDY, "-o", folder / "out", *shrink(), *changes)
    return {row["experiment"].decode(): row for row in Results(folder / "out").table("timing")}


def measure_costs(folder: Path) -> str:
    """The lines that simulate.c reads. Replicas hide the time to load and to prepare, so those
    tasks run again without them."""
    rows = time_small_run(folder)
    plain = time_small_run(
        folder, "--set=optimizations=null", *[
            f"--set=experiments.{name}{'.gfactor' if name.startswith('noise') else ''}=null"
            for name in rows if name != "genetic"])
    plain["genetic"], lines = plain["noise-smile"], []
    for name, row in rows.items():
        scale = 1 if name in plain else FRAMES / MEASURED_FRAMES
        load = max(other["load_seconds"] for other in {**rows, **plain}.values()
                   if other["dataset"] == row["dataset"])
        rest = row["total_seconds"] - row["load_seconds"] - row["prepare_seconds"]
        replicas = row["analysis_seconds"] * (1 / MAPS if name == "genetic"
                                              else REPLICAS / MEASURED_REPLICAS)
        lines.append(f"{name} {load * scale} {plain.get(name, row)['prepare_seconds']} "
                     f"{rest * scale} {replicas} {replicas / TRIALS_IN_A_MAP}\n")
    return "".join(lines)


def simulate(costs: str, ranks: int, dealing: float, *changes: str) -> tuple[float, str]:
    output = subprocess.run([SIMULATE, STUDY, str(ranks), str(dealing), *changes], input=costs,
                            encoding="utf-8", capture_output=True, check=True).stdout
    work, seconds, longest, jobs = map(float, output.split())
    efficiency = work / (ranks * seconds)
    return efficiency, (f"{ranks} ranks: {efficiency:.0%} in {seconds:.0f} s; {jobs:.0f} jobs of "
                        f"{work / 3600:.1f} h in all, the longest {longest:.0f} s")


def simulate_smile(folder: Path) -> list[bool]:
    costs = measure_costs(folder)
    (folder / "costs.txt").write_text(costs)
    # All that a tiny task costs on two ranks is charged to the one rank that deals.
    dealing = time_tiny_tasks(folder, 100000, 2, [])[1] / 100000
    larger = [f"datasets.{name}.subjects=1000" for name in ("mb3", "mb5", "still")]
    print(f"        simulated, with {dealing * 1e6:.0f} us to deal a job:")
    no_series = [f"experiments.{name}=null" for name in costs.split() if "-mb" in name]
    for label, changes in [("smile-full", []), ("its replicas and searches", no_series),
                           ("all of it on 1,000 subjects", larger)]:
        for ranks in (64, 1024, 4096):
            print(f"        {label}, on", simulate(costs, ranks, dealing, *changes)[1])
    efficiency, text = simulate(costs, 1024, dealing)
    return [verdict(f"smile-full, simulated on {text} (goal: 90%)", efficiency >= 0.9)]
