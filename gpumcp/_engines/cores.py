"""How many cores this job was given, which on a cluster is not how many the node has."""

import math
import os
import platform

from gpumcp._memory import control_group_files, system_text

_SCHEDULER_VARIABLES = ("SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")


def available_cores() -> int:
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    counts += [int(value) for name in _SCHEDULER_VARIABLES if (value := os.environ.get(name, "")).isdigit()]
    old_style = zip(
        control_group_files("cpu", "cpu.cfs_quota_us"), control_group_files("cpu", "cpu.cfs_period_us"), strict=False
    )
    for quota, period in [*control_group_files("cpu", "cpu.max"), *(quota + period for quota, period in old_style)]:
        if quota.isdigit():
            counts.append(math.ceil(int(quota) / int(period)))
    return max(1, min(counts))


def processor_name() -> str:
    lines = system_text("/proc/cpuinfo").splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()
