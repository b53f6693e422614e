import subprocess
import sys

import pytest

from gpumcp import _limits, _memory

MB = 1 << 20
SYSTEM = {"/proc/meminfo": "MemAvailable:  8192000 kB", "/proc/self/status": "Name:\tpython\nVmRSS:\t  102400 kB"}
VERSION_2 = {
    "/proc/self/cgroup": "0::/job/step",
    "/sys/fs/cgroup/job/step/memory.max": "max\n",
    "/sys/fs/cgroup/job/memory.max": f"{600 * MB}\n",
    "/sys/fs/cgroup/job/memory.current": f"{590 * MB}\n",
    "/sys/fs/cgroup/job/memory.stat": f"file {400 * MB}\nactive_file {100 * MB}\ninactive_file {200 * MB}\n",
}
VERSION_1 = {
    "/proc/self/cgroup": "5:memory:/job",
    "/sys/fs/cgroup/memory/job/memory.limit_in_bytes": f"{600 * MB}\n",
    "/sys/fs/cgroup/memory/job/memory.usage_in_bytes": f"{500 * MB}\n",
    "/sys/fs/cgroup/memory/job/memory.stat": f"inactive_file 0\ntotal_inactive_file {50 * MB}\n",
}


@pytest.mark.parametrize(
    ("files", "variables", "megabytes"),
    [
        ({}, {}, 8000),
        ({}, {"MEM_PER_NODE": "600"}, 500),
        ({}, {"MEM_PER_NODE": "50"}, 0),
        ({}, {"MEM_PER_NODE": "0"}, 8000),
        ({}, {"MEM_PER_CPU": "300"}, 200),
        ({}, {"MEM_PER_CPU": "300", "CPUS_ON_NODE": "8"}, 2300),
        ({}, {"MEM_PER_CPU": "300", "CPUS_ON_NODE": "8", "CPUS_PER_TASK": "2"}, 500),
        (VERSION_2, {"MEM_PER_NODE": "600"}, 310),
        (VERSION_1, {}, 150),
    ],
)
def test_what_is_in_use_is_taken_off_the_tightest_limit(monkeypatch, files, variables, megabytes):
    monkeypatch.setattr(_memory, "system_text", lambda path: (SYSTEM | files).get(str(path), ""))
    for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE", "CPUS_PER_TASK"):
        monkeypatch.setenv(f"SLURM_{name}", variables.get(name, ""))
    assert _memory.available_memory() == megabytes * MB


@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_under_ulimit_the_figure_is_what_can_be_allocated(require, limit):
    require(sys.platform == "linux", "Linux")
    script = f"""
import resource
from gpumcp._memory import available_memory
resource.setrlimit(resource.{limit}, (200 << 20, 200 << 20))
held = bytes(80 << 20)
left = available_memory()
bytes(left - (4 << 20))
print("fits")
bytes(left + (4 << 20))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr.split()[-1]) == ("fits\n", "MemoryError")


def test_each_command_advises_only_its_own_options(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_limits, "CONNECTION_SLOTS", 1)
    for command in (("prepare", "--synthetic", 0.01, "-o", "day.h5"), ("info", "day.h5"), ("run", "day.h5")):
        status, _, error = cli(*command)
        assert (status, "possible connections" in error) == (2, True)
        assert ("--max-layover" in error) == (command[0] == "run")
