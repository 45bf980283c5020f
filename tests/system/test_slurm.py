"""A real one-node Slurm, in a network namespace that has nothing but loopback."""
import os
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import BUILD, QUICK, ROOT, private, run, wait_for

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={base}/munge.socket
StateSaveLocation={base}/state
SlurmdSpoolDir={base}/spool
SlurmctldPidFile={base}/slurmctld.pid
SlurmdPidFile={base}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES
"""


@pytest.fixture
def slurm():
    """Gives a function that runs a command beside the cluster."""
    # Slurm's address look-ups fail unless there is an address other than 127.0.0.1.
    started = [subprocess.Popen(["unshare", "--net", "sh", "-c",
                                 "ip link set lo up && ip address add 127.0.0.2/8 dev lo && "
                                 "echo up && exec sleep infinity"],
                                stdout=subprocess.PIPE)]
    inside = ["nsenter", f"--net=/proc/{started[0].pid}/ns/net"]
    with tempfile.TemporaryDirectory() as name:
        base = Path(name)
        environment = {**os.environ, "SLURM_CONF": str(base / "slurm.conf"),
                       "PATH": f"{BUILD}:/usr/sbin:{os.environ['PATH']}"}

        def launch(*command):
            started.append(subprocess.Popen([*inside, *command], env=environment))

        def beside(*command, **options):
            return run(*inside, *command, env=environment, **options)

        try:
            assert started[0].stdout.readline() == b"up\n"
            (base / "slurm.conf").write_text(
                CONFIGURATION.format(host=socket.gethostname().split(".")[0], base=base))
            beside("mungekey", "--create", "--keyfile", base / "munge.key")
            launch("munged", "--foreground", "--force", *(
                f"--{option}={base}/munge.{ending}" for option, ending in (
                    ("key-file", "key"), ("socket", "socket"), ("pid-file", "pid"),
                    ("seed-file", "seed"))))
            wait_for((base / "munge.socket").exists)
            launch("slurmctld", "-D")
            launch("slurmd", "-D")
            wait_for(lambda: "idle" in beside("sinfo").stdout)
            yield beside
        finally:
            for process in reversed(started):
                process.terminate()
                process.wait()


def test_quick_is_the_same_through_slurm(slurm, tmp_path):
    directory = tmp_path / "a run"
    expected = private("sweep", QUICK, "--csv").stdout

    def submit_and_wait():
        assert slurm(ROOT / "deploy/slurm/rlim-slurm", QUICK, 3, directory).stdout.strip().isdigit()
        wait_for(lambda: not slurm("squeue", "--noheader").stdout)
        assert (directory / "result.csv").read_text() == expected

    submit_and_wait()
    kept = (directory / "shard-0.json").stat().st_mtime_ns
    (directory / "shard-1.json").unlink()
    (directory / "result.csv").unlink()
    submit_and_wait()
    assert (directory / "shard-0.json").stat().st_mtime_ns == kept
    refused = slurm(ROOT / "deploy/slurm/rlim-slurm", QUICK, 4, directory, status=2)
    assert "another number of shards" in refused.stderr
