"""A run over TCP between two network namespaces, each with a host name, shared memory and
scratch of its own, so that they share nothing but the study's folder."""
import os
import subprocess

import pytest

from harness import ENVIRONMENT, MIXED_STUDY, PROGRAM, Results, bits, run

ADDRESSES = ["10.213.0.1", "10.213.0.2"]
# mpirun calls this in place of ssh.
ENTER = """#!/bin/sh
host=$1
shift
exec ip netns exec "{prefix}-$host" unshare --uts sh -c \\
    "hostname node${{host##*.}} && mount -t tmpfs none /dev/shm && export TMPDIR=/dev/shm && $*"
"""


def ip(command, check=True):
    return subprocess.run(["ip", *command.split()], check=check, capture_output=True, text=True,
                          env={"PATH": os.environ["PATH"] + ":/usr/sbin"})


@pytest.fixture(name="prefix")
def two_namespaces():
    prefix = f"smslab{os.getpid()}"
    names = [f"{prefix}-{address}" for address in ADDRESSES]
    try:
        if any(ip(f"netns add {name}", check=False).returncode for name in names):
            pytest.skip("needs the right to make network namespaces")
        ip(f"link add wire netns {names[0]} type veth peer name wire netns {names[1]}")
        for name, address in zip(names, ADDRESSES):
            for command in (f"address add {address}/24 dev wire", "link set wire up",
                            "link set lo up"):
                ip(f"-n {name} {command}")
        yield prefix
    finally:
        for name in names:
            ip(f"netns delete {name}", check=False)


@pytest.mark.parametrize("team", [1, 2])
def test_a_run_across_two_hosts_gives_the_same_bits(tmp_path, prefix, team):
    size = f"--set=ranks_per_task={team}"
    expected = bits(run(tmp_path, MIXED_STUDY, size, ranks=team, out="local"))
    enter = tmp_path / "enter"
    enter.write_text(ENTER.format(prefix=prefix))
    enter.chmod(0o755)
    subprocess.run([enter, ADDRESSES[0],
                    f"mpirun --mca plm_rsh_agent {enter} --mca btl tcp,self --bind-to none "
                    f"--host {','.join(ADDRESSES)} {PROGRAM} run study.yaml -o apart {size}"],
                   cwd=tmp_path, env={**ENVIRONMENT, "PATH": os.environ["PATH"] + ":/usr/sbin"},
                   check=True, timeout=300)
    results = Results(tmp_path / "apart")
    assert bits(results) == expected and len(set(results.table("timing")["rank"])) == 2 // team
    received = ip(f"netns exec {prefix}-{ADDRESSES[1]} cat /sys/class/net/wire/statistics/tx_bytes")
    assert int(received.stdout) > 100000
