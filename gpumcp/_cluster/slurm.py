"""Talking to Slurm, through submitit where it has the means."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from submitit.core.utils import FailedJobError
from submitit.slurm.slurm import SlurmExecutor, _make_sbatch_string

from gpumcp._cluster.environment import slurm_environment
from gpumcp._cluster.resources import Resources
from gpumcp._cluster.tasks import Task
from gpumcp._errors import GpumcpError


def is_present() -> bool:
    return all(shutil.which(command) for command in ("sbatch", "srun", "squeue"))


class Queue:
    """The jobs of one folder of logs. They share a name that is made from its path, which is how they are found."""

    def __init__(self, logs: Path) -> None:
        if not str(logs).isprintable() or {"%", "\\"} & set(str(logs)):
            raise GpumcpError(
                f"Slurm cannot write logs under {str(logs)!r}: it gives %, \\ and control characters a meaning. "
                "Choose an output without them in its path."
            )
        self._logs = logs
        self._name = f"gpumcp-{hashlib.sha256(os.fsencode(logs)).hexdigest()[:8]}"

    def states(self) -> dict[str, str]:
        """The state of each job that has not ended, by its id."""
        if not is_present():
            return {}
        lines = _ask("squeue", "--noheader", "--array", "--all", f"--name={self._name}", "--format=%i %T")
        return dict(line.split() for line in lines.splitlines())

    def submit(self, tasks: Sequence[Task], resources: Resources, after: Iterable[str]) -> list[str]:
        executor = SlurmExecutor(self._logs)
        executor.update_parameters(**self._parameters(resources, after))
        try:
            with slurm_environment(resources.options()):
                return [job.job_id for job in executor.submit_array(tasks)]
        except FailedJobError as error:
            raise GpumcpError(
                f"Slurm refused the job: {str(error).strip()} "
                "Check `--partition`, `--time`, `--cores`, `--gpus` and `--tasks`."
            ) from None
        except OSError as error:
            raise GpumcpError(f"Cannot submit from {self._logs}: {error.strerror}. Choose another output.") from None

    def script(self, count: int, resources: Resources, after: Iterable[str]) -> str:
        """The script that `submit` would hand to sbatch. submitit has no public way to it."""
        command = shlex.join([sys.executable, "-u", "-m", "submitit.core._submit", str(self._logs)])
        parameters = self._parameters(resources, after)
        return _make_sbatch_string(command, self._logs, map_count=count if count > 1 else None, **parameters)

    def cancel(self, job: str) -> None:
        _ask("scancel", "--quiet", f"--name={self._name}", job)

    def _parameters(self, resources: Resources, after: Iterable[str]) -> dict[str, Any]:
        jobs = ":".join(sorted(set(after)))
        return resources.parameters() | {"job_name": self._name, "dependency": f"afterany:{jobs}" if jobs else None}


def _ask(*command: str) -> str:
    with slurm_environment():
        answer = subprocess.run(command, capture_output=True, text=True)
    if answer.returncode:
        raise GpumcpError(f"{command[0]} failed: {answer.stderr.strip()}. Try again when Slurm answers.")
    return answer.stdout
