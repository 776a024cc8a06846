"""Runs a command under a cap on resident memory. A limit on address space would not do, since
BLAS and MPI reserve far more than they touch."""
import os
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Ending(NamedTuple):
    status: int
    output: str
    peak: float


def available_memory() -> float:
    fields = dict(line.split()[:2] for line in Path("/proc/meminfo").read_text().splitlines())
    available = int(fields["MemAvailable:"]) * 1024.0
    with suppress(OSError, ValueError):
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return available


def family_of(root: int) -> dict[int, int]:
    """The resident bytes of a process and of each of its descendants."""
    children: dict[int, list[int]] = {}
    resident = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = path.read_text().rsplit(")", 1)[1].split()
            children.setdefault(int(fields[1]), []).append(int(path.parent.name))
            resident[int(path.parent.name)] = int(fields[21]) * os.sysconf("SC_PAGE_SIZE")
    family = [root]
    for member in family:
        family += children.get(member, [])
    return {member: resident.get(member, 0) for member in family}


def run_capped(command: list[str], cap: float) -> Ending:
    """Its output is shown as it comes. Memory is looked at five times a second."""
    peak, lines, has_ended = 0, [], threading.Event()

    def watch(root: int) -> None:
        nonlocal peak
        while not has_ended.wait(0.2):
            family = family_of(root)
            peak = max(peak, sum(family.values()))
            for member in family if peak > cap else []:
                with suppress(ProcessLookupError):
                    os.kill(member, signal.SIGKILL)

    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        watcher = threading.Thread(target=watch, args=(process.pid,), daemon=True)
        watcher.start()
        for line in process.stdout or []:
            print(line, end="", flush=True)
            lines.append(line)
        has_ended.set()
        watcher.join()
    return Ending(process.returncode, "".join(lines), peak)
