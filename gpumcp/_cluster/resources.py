"""What each task asks of Slurm."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpumcp._arguments import whole_number
from gpumcp._errors import GpumcpError

_OURS = ("array", "dependency", "error", "job-name", "nodes", "ntasks", "ntasks-per-node", "output", "signal")
_OWN_OPTIONS = {"time": "`--time`", "cpus-per-task": "`--cores`", "partition": "`--partition`"}


@dataclass(frozen=True)
class Resources:
    partition: str | None
    minutes: int
    cores: int
    gpus: int
    more: Mapping[str, str]  # further long options of sbatch; an empty value stands for a flag

    def __post_init__(self) -> None:
        whole_number("cores", self.cores, 1, 1 << 16)
        whole_number("gpus", self.gpus, 0, 1 << 10)
        for key in self.more:
            if key in _OWN_OPTIONS:
                raise GpumcpError(f"Give {key} with {_OWN_OPTIONS[key]}, not with `--sbatch`.")
            if key in _OURS or not re.fullmatch(r"[a-z][a-z-]*", key):
                raise GpumcpError(
                    f"`--sbatch` cannot set {key!r}. Give an option that gpumcp does not set, such as mem."
                )
        for value in (self.partition or "", *self.more.values()):
            if not value.isprintable():
                raise GpumcpError(f"The Slurm option {value!r} has a control character. Remove it.")

    def for_merging(self) -> "Resources":
        more = {key: value for key, value in self.more.items() if "gpu" not in key and key != "gres"}
        return Resources(self.partition, self.minutes, 1, 0, more)

    def options(self) -> list[str]:
        """The options of sbatch that the job script settles."""
        return [*_OURS, "open-mode", "time", "cpus-per-task", *["partition"] * bool(self.partition), *self.more]

    def parameters(self) -> dict[str, Any]:
        """As submitit takes them. It requeues a task at the wall time, which a cluster may allow only if asked."""
        more = self.more if "no-requeue" in self.more else {"requeue": "", **self.more}
        return {
            "partition": self.partition,
            "time": self.minutes,
            "cpus_per_task": self.cores,
            "gres": f"gpu:{self.gpus}" if self.gpus else None,
            "signal_delay_s": min(90, 10 * self.minutes),
            "srun_args": [f"--cpus-per-task={self.cores}"],  # Some releases of srun do not inherit it.
            "stderr_to_stdout": True,
            "wckey": None,
            "additional_parameters": {key: value or True for key, value in more.items()},
        }


def long_options(given: Mapping[str, str | int]) -> dict[str, str]:
    """As sbatch spells them. True gives an option that takes no value, and False leaves it out."""
    wanted = {key.lstrip("-").replace("_", "-"): value for key, value in given.items() if value is not False}
    return {key: "" if value is True else str(value) for key, value in wanted.items()}


def minutes_of(time: int | str) -> int:
    """From any of Slurm's forms: M, M:S, H:M:S, D-H, D-H:M or D-H:M:S."""
    if match := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,7}(?::\d{1,2}){0,2})", str(time).strip()):
        parts = [int(part) for part in match[2].split(":")]
        hours, minutes, seconds, *_ = [*parts, 0, 0] if match[1] or len(parts) == 3 else [0, *parts, 0]
        if total := 1440 * int(match[1] or 0) + 60 * hours + minutes + math.ceil(seconds / 60):
            return total
    raise GpumcpError(f"Cannot use `--time {time}`. Give minutes (90), or a time such as 1:30:00 or 2-00:00:00.")
