"""A private SLURM of one node, which listens only on loopback and ends with the tests."""
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import ENVIRONMENT, wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


class Slurm:
    def __init__(self, home):
        path = ENVIRONMENT["PATH"] + ":/usr/sbin"
        self.environment = {**ENVIRONMENT, "SLURM_CONF": str(home / "slurm.conf"), "PATH": path}

    def call(self, *words, check=True, **options):
        return subprocess.run(list(map(str, words)), capture_output=True, encoding="utf-8",
                              check=check, timeout=300, **{"env": self.environment, **options})

    def wait_for_all_jobs(self):
        wait_until(lambda: not self.call("squeue", "--noheader").stdout, 300)


@pytest.fixture(scope="session")
def slurm():
    home = Path(tempfile.mkdtemp(prefix="slurm-"))  # a socket's path must be short
    home.chmod(0o755)
    (home / "key").touch(0o600)
    (home / "key").write_bytes(os.urandom(128))
    (home / "slurm.conf").write_text(CONFIGURATION.format(
        home=home, host=socket.gethostname().split(".")[0], user=getpass.getuser(),
        ports=[free_port(), free_port()]))
    cluster, daemons = Slurm(home), []

    def start(*words):
        with open(home / f"{words[0]}.log", "w") as log:
            daemons.append(subprocess.Popen(words, env=cluster.environment, stdout=log, stderr=log))

    try:
        start("munged", "--foreground", f"--key-file={home}/key", f"--socket={home}/munge.socket",
              f"--pid-file={home}/munge.pid", f"--seed-file={home}/munge.seed")
        wait_until((home / "munge.socket").exists, 20)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: "idle\n" in cluster.call("sinfo", "-ho", "%T", check=False).stdout, 60)
        yield cluster
        cluster.call("scancel", "--partition=test")
        cluster.wait_for_all_jobs()
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait(60)
        for log in sorted(home.glob("*.log")):
            print(log.name, log.read_text()[-2000:], sep="\n")
        shutil.rmtree(home)
