"""How much memory this process may still take, checked before any large allocation."""

import os
from pathlib import Path

from gpumcp._errors import GpumcpError


def available_memory() -> int | None:
    """Bytes, by the least of the machine's, the control group's and Slurm's figures; None where none is known."""
    figures = [*_machine(), *_control_groups()]
    if (megabytes := os.environ.get("SLURM_MEM_PER_NODE", "")).isdigit() and int(megabytes):
        figures.append(int(megabytes) << 20)
    return min(figures, default=None)


def require_memory(needed: int, what: str, remedy: str) -> None:
    available = available_memory()
    if available is not None and needed > available:
        raise GpumcpError(
            f"Not enough memory for {what}: it needs about {needed / 1e9:,.1f} GB, "
            f"and {available / 1e9:,.1f} GB is available. {remedy}"
        )


def control_group_files(controller: str, name: str) -> list[list[str]]:
    """The words of a control file, in this process's group and in each group above it (cgroup v1 or v2)."""
    found = []
    for line in system_text("/proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            folder = Path(group.lstrip("/"))
            found += [
                system_text(Path("/sys/fs/cgroup", controllers, up, name)).split() for up in (folder, *folder.parents)
            ]
    return [words for words in found if words]


def _control_groups() -> list[int]:
    files = control_group_files("memory", "memory.max") + control_group_files("memory", "memory.limit_in_bytes")
    return [int(words[0]) for words in files if words[0].isdigit()]


def _machine() -> list[int]:
    lines = system_text("/proc/meminfo").splitlines()
    return [int(line.split()[1]) << 10 for line in lines if line.startswith("MemAvailable:")]


def system_text(path: str | Path) -> str:
    """A file under /proc or /sys, or nothing where the system has none."""
    try:
        return Path(path).read_text()
    except OSError:
        return ""
