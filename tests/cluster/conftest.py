import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

import gpumcp
from tests.schedules import random_day

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
JobRequeue=0
MailProg=/bin/true
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes={host} Default=YES State=UP
PartitionName=closed Nodes={host} State=DOWN
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A study file in the working folder, whose name a shell would mangle."""
    folder = tmp_path / """it's a "study" $HOME #1"""
    folder.mkdir()
    monkeypatch.chdir(folder)
    gpumcp.save_day(random_day(3), "a 'day'.h5")
    path = folder / "study.toml"
    path.write_text("""day = "a 'day'.h5"\ncooperation = ["none", "full"]\nrealizations = 5\nseed = 1\n""")
    return path


class Slurm:
    def __call__(self, *command):
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def wait(self, condition, what):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting for {what}:\n{self('squeue')}"
            time.sleep(0.2)

    def drain(self):
        self.wait(lambda: not self("squeue", "--noheader"), "the queue to empty")

    def hold(self, held):
        self("scontrol", "update", "PartitionName=main", f"State={'DOWN' if held else 'UP'}")


@pytest.fixture(scope="module")
def slurm(require):
    """A Slurm of one node, on loopback, for this module alone. Calling it runs a command and gives its output."""
    daemons = [shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") for name in ("slurmctld", "slurmd")]
    require(all(daemons) and shutil.which("sbatch"), "Slurm (Debian's slurmctld, slurmd and slurm-client)")
    # The daemons listen at the host name's address, and without authentication.
    addresses = [entry[4][0] for entry in socket.getaddrinfo(socket.gethostname(), None, socket.AF_INET)]
    require(all(ipaddress.ip_address(each).is_loopback for each in addresses), "a host name that resolves to loopback")

    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
            ports = first.getsockname()[1], second.getsockname()[1]
        host = socket.gethostname().partition(".")[0]
        configuration = Path(folder, "slurm.conf")
        configuration.write_text(CONFIGURATION.format(host=host, ports=ports, user=getpass.getuser(), folder=folder))
        for name in os.environ:
            if name.startswith(("SLURM_", "SBATCH_", "SRUN_")):
                patch.delenv(name)
        patch.setenv("SLURM_CONF", str(configuration))
        processes = [subprocess.Popen([daemon, "-D"]) for daemon in daemons]
        cluster = Slurm()
        try:
            cluster.wait(lambda: "idle" in cluster("sinfo", "--noheader", "--format=%T").split(), "the node")
            yield cluster
            cluster("scancel", "--me")
            cluster.drain()
        finally:
            for process in processes:
                process.terminate()
            for process in processes:
                process.wait()
