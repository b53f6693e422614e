"""Running what a results file still lacks, stage after stage, and telling the user how it goes."""

import functools
import logging
import time
from collections.abc import Callable
from pathlib import Path

from gpumcp._engines.contract import Engine
from gpumcp._ensemble.execution import Execution
from gpumcp._ensemble.plan import Plan
from gpumcp._ensemble.progress import Progress, duration, showing
from gpumcp._ranking.stages import next_stage
from gpumcp._results.header import Header
from gpumcp._results.store import ResultsFile
from gpumcp._results.writer import Writer
from gpumcp._stopping import stopping_on_signals
from gpumcp._study.shard import Shard

log = logging.getLogger("gpumcp")


def carry_out(
    plan: Plan,
    header: Header,
    earlier: ResultsFile | None,
    writer: Writer,
    checkpoint: float,
    open_engine: Callable[..., Engine],
    progress: bool | Progress,
) -> None:
    """A plain study has one stage. A ranking has more, which need all of the first, so a shard does not run them."""
    target = writer.path
    execution = Execution(plan, header, earlier, writer, checkpoint)
    _announce(plan, header, execution, earlier)
    most = header.planned if header.ranking else execution.total
    engine = functools.cache(lambda: open_engine(realizations=most))  # It is opened only if there is work for it.
    try:
        if execution.total:
            _execute(execution, target, engine(), progress)
        elif not earlier or earlier.header.realizations != header.realizations:
            writer.save()
        while header.ranking and header.shard == Shard() and (stage := next_stage(file := ResultsFile(target))):
            extended, note = stage
            execution = Execution(plan, extended, file, writer, checkpoint)
            log.info("%s", plan.day(0).words(note))
            _execute(execution, target, engine(), progress)
    finally:
        writer.discard()
    if not execution.total:
        log.info("Nothing is left to run for %s.", target)


def _announce(plan: Plan, header: Header, execution: Execution, earlier: ResultsFile | None) -> None:
    if not execution.total:
        return
    for day in map(plan.day, range(len(header.days))):
        log.info("Day: %s, %s %s", day.label, f"{len(day.flights):,}", day.words("flights"))
    line = f"Scenarios: {len(header.cases):,}; realizations of each: {header.realizations:,}"
    if header.shard != Shard():
        line += f"; in shard {header.shard}: {len(header.shard.realizations(header.realizations)):,}"
    log.info("%s", line)
    if earlier:
        log.info("Resuming %s: %s done, %s to go", earlier.path, f"{earlier.count:,}", f"{execution.total:,}")


def _execute(execution: Execution, target: Path, engine: Engine, progress: bool | Progress) -> None:
    began = time.monotonic()
    with stopping_on_signals() as stop, showing(progress, execution.work()) as show:
        try:
            execution.run(engine, stop, show)
        finally:
            if execution.saved == execution.total:
                log.info("Wrote %s in %s", target, duration(time.monotonic() - began))
                shares = (f"{count:,} on {device}" for device, count in execution.contributed.most_common())
                log.info("Realizations: %s.", "; ".join(shares))
            elif execution.saved:
                saved = f"{execution.saved:,} of {execution.total:,}"
                log.warning("Stopped with %s realizations saved in %s. Go on with `--resume`.", saved, target)
