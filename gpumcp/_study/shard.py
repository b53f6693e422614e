"""Shards: which realizations a task takes, and how it learns that from a scheduler's job array."""

import os
import re
import subprocess
from collections.abc import Mapping
from typing import NamedTuple

from gpumcp._errors import GpumcpError

NEEDS_SEED = "A sharded run needs a fixed seed, the same in every shard. Give `--seed`, or set one in the study."

_RANGE = r"(\d{1,18})-(\d{1,18})(?::(\d{1,18}))?"
_TASK_VARIABLES = ("SLURM_ARRAY_TASK_ID", "SGE_TASK_ID", "LSB_JOBINDEX", "PBS_ARRAY_INDEX", "PBS_ARRAYID")
_GIVE_RANGE = "Give the array's range, as in `--shard auto:1-100` (or auto:1-100:2 with a step)."


class Shard(NamedTuple):
    """Shard K of N has realizations K, K + N, K + 2N, … of every scenario, so it can grow with the ensemble."""

    number: int = 0
    of: int = 1

    def realizations(self, total: int) -> range:
        return range(self.number, total, self.of)

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"


def parse_shard(given: str | tuple[int, int]) -> Shard:
    """From `K/N`, (K, N), `auto` or `auto:FIRST-LAST[:STEP]`."""
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    if match := re.fullmatch(rf"auto(?::{_RANGE})?", text):
        return _from_array(os.environ, _indices(match) if match[1] else None)
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or int(match[1]) >= int(match[2]):
        raise GpumcpError(
            f"Cannot use `--shard {text}`. Write K/N with K from 0 to N - 1 (four shards are 0/4 to 3/4), "
            "or auto inside a job array."
        )
    return Shard(int(match[1]), int(match[2]))


def _from_array(environment: Mapping[str, str], indices: range | None) -> Shard:
    # Outside an array, SGE sets its variables to "undefined" and LSF sets its index to 0.
    numbers = {name: int(value) for name, value in environment.items() if re.fullmatch(r"\d{1,18}", value)}
    if numbers.get("LSB_JOBINDEX") == 0:
        del numbers["LSB_JOBINDEX"]
    variable = next((name for name in _TASK_VARIABLES if name in numbers), None)
    if variable is None:
        raise GpumcpError(
            f"`--shard auto` needs a Slurm, SGE, LSF or PBS job array, and none of {', '.join(_TASK_VARIABLES)} is "
            "set. Submit the job as an array, or give `--shard K/N`."
        )
    if indices is None:
        try:
            indices = _submitted(variable, numbers, environment)
        except KeyError as error:
            raise GpumcpError(f"{variable} is set but {error.args[0]} is not. {_GIVE_RANGE}") from None
    if numbers[variable] not in indices:
        raise GpumcpError(
            f"{variable} is {numbers[variable]}, which is not in the range "
            f"{indices.start}-{indices.stop - 1}:{indices.step}. {_GIVE_RANGE}"
        )
    return Shard(indices.index(numbers[variable]), len(indices))


def _submitted(variable: str, numbers: Mapping[str, int], environment: Mapping[str, str]) -> range:
    """The indices of the whole array."""
    if variable == "SLURM_ARRAY_TASK_ID":
        step = numbers.get("SLURM_ARRAY_TASK_STEP") or 1
        first = numbers.get("SLURM_ARRAY_TASK_MIN", 0)
        if "SLURM_ARRAY_TASK_MAX" not in numbers:
            return range(first, first + step * numbers["SLURM_ARRAY_TASK_COUNT"], step)
        indices = range(first, numbers["SLURM_ARRAY_TASK_MAX"] + 1, step)
        if numbers.get("SLURM_ARRAY_TASK_COUNT", len(indices)) != len(indices):
            raise GpumcpError(f"This Slurm array has gaps, so its tasks would not cover the study. {_GIVE_RANGE}")
        return indices
    if variable == "SGE_TASK_ID":
        return range(numbers["SGE_TASK_FIRST"], numbers["SGE_TASK_LAST"] + 1, numbers.get("SGE_TASK_STEPSIZE") or 1)
    if variable == "LSB_JOBINDEX":
        # LSF does not tell a task the first index, so the array is taken to start as low as its step allows.
        step = numbers.get("LSB_JOBINDEX_STEP") or 1
        return range((numbers[variable] - 1) % step + 1, numbers["LSB_JOBINDEX_END"] + 1, step)
    return _ask_pbs(environment.get("PBS_ARRAY_ID"))


def _ask_pbs(array: str | None) -> range:
    """PBS tells a task only its own index; the range is an attribute of the array job."""
    try:
        answer = array and subprocess.run(["qstat", "-f", array], capture_output=True, text=True, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        answer = None
    if match := re.search(rf"array_indices_submitted = {_RANGE}", answer or ""):
        return _indices(match)
    raise GpumcpError(f"PBS does not tell a task the size of its array, and qstat did not either. {_GIVE_RANGE}")


def _indices(match: re.Match[str]) -> range:
    return range(int(match[1]), int(match[2]) + 1, int(match[3] or 1) or 1)
