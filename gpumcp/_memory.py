"""How much memory this process may still take, checked before any large allocation."""

import os
from collections.abc import Iterator
from pathlib import Path

from gpumcp._errors import GpumcpError

# For each version of control groups: the files of the limit and of the use, and how the group's own figures begin.
_CONTROL_FILES = (("memory.max", "memory.current", ""), ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"))
_ULIMITS = {"Max address space": "VmSize", "Max data size": "VmData"}  # `ulimit -v` and `-d`, and what they count


def available_memory() -> int | None:
    """The bytes that are left under the tightest limit: the machine's, a control group's, Slurm's or `ulimit`'s.

    None where no limit is known. Memory counts as used only once it has been written to, except under `ulimit`.
    """
    used = _figures("/proc/self/status")
    left = [*_machine(), *_control_groups(), *_slurm(used), *_ulimits(used)]
    return max(0, min(left)) if left else None


def require_memory(needed: int, what: str, remedy: str) -> None:
    available = available_memory()
    if available is not None and needed > available:
        if available == 0:  # No smaller job would fit either.
            remedy = "The process has reached its limit already. Allow it more memory."
        raise GpumcpError(
            f"Not enough memory for {what}: it needs about {_amount(needed)}, "
            f"and {_amount(available)} is available. {remedy}"
        )


def control_group_files(controller: str, name: str) -> list[list[str]]:
    """The words of a control file, in this process's group and in each group above it (cgroup v1 or v2)."""
    return [words for folder in _control_folders(controller) if (words := system_text(folder / name).split())]


def system_text(path: str | Path) -> str:
    """A file under /proc or /sys, or nothing where the system has none."""
    try:
        return Path(path).read_text(errors="replace")
    except OSError:
        return ""


def _machine() -> Iterator[int]:
    if (free := _figures("/proc/meminfo").get("MemAvailable")) is not None:
        yield free


def _control_groups() -> Iterator[int]:
    """A group's use includes its cache of files, which the system gives back when it must."""
    for folder in _control_folders("memory"):
        for limit_file, use_file, prefix in _CONTROL_FILES:
            if (limit := system_text(folder / limit_file).strip()).isdigit():
                figures = _figures(folder / "memory.stat")
                cached = sum(figures.get(f"{prefix}{kind}_file", 0) for kind in ("active", "inactive"))
                yield int(limit) - max(0, int(system_text(folder / use_file) or 0) - cached)


def _slurm(used: dict[str, int]) -> Iterator[int]:
    """Slurm may enforce its figure by watching the resident memory, without a control group."""
    cores = _variable("SLURM_CPUS_PER_TASK") or _variable("SLURM_CPUS_ON_NODE") or 1
    if megabytes := _variable("SLURM_MEM_PER_NODE") or _variable("SLURM_MEM_PER_CPU") * cores:
        yield (megabytes << 20) - used.get("VmRSS", 0)


def _ulimits(used: dict[str, int]) -> Iterator[int]:
    for line in system_text("/proc/self/limits").splitlines():
        for name, counted in _ULIMITS.items():
            if line.startswith(name) and (limit := line.removeprefix(name).split()[0]).isdigit():
                yield int(limit) - used.get(counted, 0)


def _control_folders(controller: str) -> Iterator[Path]:
    for line in system_text("/proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            folder = Path(group.lstrip("/"))
            yield from (Path("/sys/fs/cgroup", controllers, up) for up in (folder, *folder.parents))


def _figures(path: str | Path) -> dict[str, int]:
    """The bytes in a file of lines such as "VmRSS: 120 kB" or "active_file 4096"."""
    rows = (line.split() for line in system_text(path).splitlines())
    return {
        words[0].rstrip(":"): int(words[1]) << (10 if words[-1] == "kB" else 0)
        for words in rows
        if len(words) > 1 and words[1].isdecimal()
    }


def _variable(name: str) -> int:
    return int(value) if (value := os.environ.get(name, "")).isdecimal() else 0


def _amount(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
