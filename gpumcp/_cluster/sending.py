"""Sending the shards that are neither finished nor in the queue, and then a merge that waits for all the rest."""

import logging
from collections.abc import Mapping
from pathlib import Path

from gpumcp._cluster.folder import Folder
from gpumcp._cluster.resources import Resources
from gpumcp._cluster.slurm import Queue
from gpumcp._cluster.submission import Submission
from gpumcp._cluster.tasks import MergeParts, RunShard
from gpumcp._results.header import Header
from gpumcp._results.spans import in_words
from gpumcp._study.shard import Shard

log = logging.getLogger("gpumcp")


def send(
    header: Header,
    folder: Folder,
    queue: Queue,
    states: Mapping[str, str],
    resources: Resources,
    backend: str,
    target: Path,
    *,
    afresh: bool,
    dry_run: bool,
) -> Submission:
    """`states` are those of the queue's jobs. With `afresh`, the parts in the folder count for nothing."""
    ledger = folder.read_ledger()
    shards = [Shard(number, header.shard.of) for number in range(header.shard.of)]
    sending, under_way, in_the_way = [], [], []
    for shard in shards:
        if afresh or not folder.is_finished(header, shard):
            job, runs_to = ledger.shards.get(str(shard), ("", 0))
            if job in states and states[job] != "COMPLETING" and runs_to == header.realizations:
                under_way.append(job)
            else:
                sending.append(shard)
                in_the_way += [job] * (job in states)  # It may still hold the shard's file.
    finished = len(shards) - len(sending) - len(under_way)
    log.info("Shards: %d finished, %d in the queue, %d to submit", finished, len(under_way), len(sending))
    if not sending and states.get(ledger.merge or "", "COMPLETING") != "COMPLETING":
        log.info("The merge is in the queue too, as job %s. Nothing was submitted.", ledger.merge)
        return Submission()

    numbers = tuple(shard.number for shard in sending)
    scripts = [queue.script(len(sending), resources, in_the_way)] if sending else []
    if dry_run:
        log.info("Dry run. Shards to run: %s. Then the merge into %s.", in_words(numbers) or "none", target)
        scripts.append(queue.script(1, resources.for_merging(), [*under_way, *["ARRAY"] * bool(sending)]))
        return Submission(numbers, scripts=tuple(scripts))

    runs = [RunShard(folder.study, header.realizations, shard, backend, folder.part(shard)) for shard in sending]
    jobs = queue.submit(runs, resources, in_the_way) if runs else []
    ledger.shards |= {str(shard): (job, header.realizations) for shard, job in zip(sending, jobs, strict=True)}
    folder.write_ledger(ledger)
    if ledger.merge in states:
        queue.cancel(str(ledger.merge))
    arrays = [job.partition("_")[0] for job in (*under_way, *jobs)]
    merging = MergeParts([folder.part(shard) for shard in shards], target, force=target.exists())
    (ledger.merge,) = queue.submit([merging], resources.for_merging(), arrays)
    folder.write_ledger(ledger)
    log.info("Logs go to %s. If a task fails or is cancelled, submit again.", folder.logs)
    scripts.append(queue.script(1, resources.for_merging(), arrays))
    return Submission(numbers, tuple(jobs), ledger.merge, tuple(scripts))
