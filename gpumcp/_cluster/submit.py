"""A study as a Slurm job array, followed by a job that merges its parts."""

import contextlib
import logging
import math
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from gpumcp._arguments import one_of, whole_number
from gpumcp._cluster.folder import Folder
from gpumcp._cluster.resources import Resources, long_options, minutes_of
from gpumcp._cluster.submission import Submission
from gpumcp._engines.backend_names import BACKENDS
from gpumcp._ensemble.plan import Plan
from gpumcp._ensemble.source import Source, as_study, refuse_input_as_output
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, check_output, resolved
from gpumcp._results.claim import claiming
from gpumcp._results.header import Header, differences
from gpumcp._results.store import ResultsFile
from gpumcp._study.shard import NEEDS_SEED, Shard
from gpumcp._study.study import Study
from gpumcp._study.sweeps import Swept

log = logging.getLogger("gpumcp")

_USUAL_TASKS = 100  # Many clusters cap an array near 1,000.
_MOST_TASKS = 10_000
_REALIZATIONS_PER_GPU = 500  # A GPU is only busy with hundreds at once.


def submit(
    source: Source = None,
    *,
    size: float | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    itineraries: bool | None = None,
    tallies: str | None = None,
    output: StrPath = "results.h5",
    force: bool = False,
    tasks: int | None = None,
    partition: str | None = None,
    time: int | str = 60,
    cores: int = 1,
    gpus: int = 0,
    sbatch: Mapping[str, str | int] | None = None,
    backend: str = "auto",
    dry_run: bool = False,
    **sweeps: Swept,
) -> Submission:
    """Queue a study on Slurm as a job array, followed by a job that merges its parts.

    This returns without waiting for the jobs. Submitting the same study again sends only what is missing. The parts
    and logs are kept in a folder beside the output. It needs submitit: run ``pip install submitit``.

    Parameters
    ----------
    source : Day, Study, path, or list of days, optional
        What to run, as in `run`. By default it is the built-in synthetic day.
    size : float, optional
        The size of the synthetic day, as in `run`.
    realizations : int, optional
        The number of realizations of each scenario; by default the study's, or 8.
    seed : int, optional
        The seed. It is required unless the study has one.
    itineraries : bool, optional
        Whether to store every booking.
    tallies : {"all", "light"}, optional
        Which tallies to keep, as in `run`.
    output : path, default "results.h5"
        The file that the merge writes. The nodes must be able to reach its folder.
    force : bool, default False
        Whether to replace the output and discard the parts of a different study.
    tasks : int, optional
        The number of tasks in the array. By default there are enough that each core gets one realization of each
        scenario, or each GPU gets 500, but at most 100 tasks.
    partition : str, optional
        The Slurm partition; by default the cluster's.
    time : int or str, default 60
        The time limit of each task, in minutes or as Slurm writes it, such as "1:30:00".
    cores : int, default 1
        The number of cores for each task.
    gpus : int, default 0
        The number of GPUs for each task.
    sbatch : mapping, optional
        Further options of sbatch, such as ``{"account": "lab", "mem": "4G", "exclusive": True}``.
    backend : str, default "auto"
        The backend, as in `run`. With `gpus`, "auto" means "cpu+cuda".
    dry_run : bool, default False
        Whether to make only the job scripts. Nothing is then submitted or written, and Slurm is not needed.
    **sweeps
        Any field of `Scenario`, as in `run`. A list of values is a sweep.

    Returns
    -------
    Submission
        The shards that were sent, with their job ids and scripts.

    Raises
    ------
    GpumcpError
        If submitit or Slurm is missing, if there is no seed, if a setting is not valid, if Slurm refuses the job, or
        if the output or its parts belong to a different study.

    Examples
    --------
    >>> sent = gpumcp.submit("day.h5", realizations=80, seed=1, cores=8, output="cluster.h5", dry_run=True)
    >>> "#SBATCH --array=0-9" in sent.scripts[0]
    True
    """
    if not find_spec("submitit"):
        raise GpumcpError("Submitting needs submitit. Install it with: pip install submitit")
    from gpumcp._cluster import sending, slurm

    one_of("backend", backend, BACKENDS)
    resources = Resources(partition, minutes_of(time), cores, gpus, long_options(sbatch or {}))
    study = as_study(
        source, size=size, realizations=realizations, seed=seed, itineraries=itineraries, tallies=tallies, **sweeps
    )
    if study.seed is None:
        raise GpumcpError(NEEDS_SEED)
    if not dry_run and not slurm.is_present():
        raise GpumcpError("Slurm's sbatch, srun and squeue are not on the PATH. Use a login node, or give `--dry-run`.")
    target = resolved(check_output(output, force=True))
    folder = Folder(target)
    queue = slurm.Queue(folder.logs)
    with contextlib.nullcontext() if dry_run else claiming(folder.path.with_suffix(".submit")):
        plan, frozen = Plan(study), folder.frozen()
        # The queue is read before the parts, so that a task that ends in between is not missed.
        states = queue.states() if frozen or not dry_run else {}
        header = plan.header(study.seed, Shard(0, _task_count(tasks, study, resources, frozen)))
        if _is_merged(target, header):
            log.info("%s already holds the whole study. Nothing was submitted.", output)
            return Submission()
        if target.exists() and not _is_part_of(target, header):
            refuse_input_as_output(target, source, study)
            check_output(output, force=force)
        afresh = _must_start_afresh(folder, frozen, header, force=force, busy=bool(states))
        if not dry_run and (afresh or frozen != header):
            folder.freeze(plan, header, afresh=afresh)
        backend = "cpu+cuda" if gpus and backend == "auto" else backend
        return sending.send(header, folder, queue, states, resources, backend, target, afresh=afresh, dry_run=dry_run)


def _task_count(tasks: int | None, study: Study, resources: Resources, frozen: Header | None) -> int:
    if tasks is not None:
        return min(whole_number("tasks", tasks, 1, _MOST_TASKS), study.realizations)
    if frozen:
        return min(frozen.shard.of, study.realizations)
    at_once = resources.gpus * _REALIZATIONS_PER_GPU or resources.cores
    return min(math.ceil(study.realizations / at_once), _USUAL_TASKS)


def _same_study(target: Path, header: Header) -> ResultsFile | None:
    with contextlib.suppress(GpumcpError):
        file = ResultsFile(target)
        return None if differences(file.header, header) else file
    return None


def _is_merged(target: Path, header: Header) -> bool:
    file = _same_study(target, header)
    return file is not None and file.complete and file.header.realizations == header.realizations


def _is_part_of(target: Path, header: Header) -> bool:
    """Whether the merge will hold all that the present output does, so that replacing it loses nothing."""
    file = _same_study(target, header)
    return file is not None and file.header.realizations <= header.realizations


def _must_start_afresh(folder: Folder, frozen: Header | None, header: Header, *, force: bool, busy: bool) -> bool:
    if frozen is None:
        return False
    found = differences(frozen, header)
    if frozen.realizations > header.realizations:
        found.append(f"realizations ({frozen.realizations} against {header.realizations})")
    if frozen.shard != header.shard:
        found.append(f"tasks ({frozen.shard.of} against {header.shard.of})")
    if found and (busy or (folder.parts() and not force)):
        remedy = "cancel its jobs and then " * busy + "discard its parts with `--force`"
        raise GpumcpError(
            f"{folder.path} holds a submission that differs from this one in {'; '.join(found)}. "
            f"Choose another output, or {remedy}."
        )
    return bool(found)
