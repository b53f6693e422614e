"""The public account of what was sent to Slurm."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Submission:
    """What `submit` sent to Slurm.

    All its fields are empty if there was nothing to send.

    Parameters
    ----------
    shards : tuple of int
        The numbers of the shards that were sent. Those that are finished or still in the queue are left out.
    jobs : tuple of str
        The job id of each of those shards. A dry run has none.
    merge_job : str or None
        The id of the job that merges the parts. A dry run has none.
    scripts : tuple of str
        The job scripts: that of the array, if any shard was sent, and then that of the merge.

    Examples
    --------
    >>> sent = gpumcp.submit("day.h5", seed=1, tasks=2, output="cluster.h5", dry_run=True)
    >>> sent.shards, sent.jobs, len(sent.scripts)
    ((0, 1), (), 2)
    """

    shards: tuple[int, ...] = ()
    jobs: tuple[str, ...] = ()
    merge_job: str | None = None
    scripts: tuple[str, ...] = ()
