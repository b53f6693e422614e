"""Adding up the parts of a study."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath, check_output
from gpumcp._results.claim import claiming
from gpumcp._results.header import Header, differences
from gpumcp._results.missing import describe_missing, resume_command
from gpumcp._results.results import Results
from gpumcp._results.spans import in_words
from gpumcp._results.store import ResultsFile
from gpumcp._results.tally import Tally, require_room
from gpumcp._results.writer import Writer
from gpumcp._stopping import StopRequest, stopping_on_signals
from gpumcp._study.shard import Shard

log = logging.getLogger("gpumcp")


def merge(
    parts: Iterable[StrPath], *, output: StrPath = "results.h5", partial: bool = False, force: bool = False
) -> Results:
    """Join the results files of one study into the file that a single run would have written.

    Parameters
    ----------
    parts : iterable of path
        The files that the shards wrote, in any order and from any backends.
    output : path, default "results.h5"
        The file to write.
    partial : bool, default False
        Whether to merge even if some of the study's realizations are missing.
    force : bool, default False
        Whether to replace the output if it exists.

    Returns
    -------
    Results
        The merged file.

    Raises
    ------
    GpumcpError
        If the parts differ in their days, settings or seed, if two hold the same realization, or if the output exists.
        Also if realizations are missing; the message then gives the commands that make them.

    Examples
    --------
    >>> parts = [gpumcp.run(day, realizations=2, seed=1, shard=(k, 2)).path for k in range(2)]
    >>> gpumcp.merge(parts, output="merged.h5").complete
    True
    """
    paths = [parts] if isinstance(parts, str | os.PathLike) else list(parts)
    if not paths:
        raise GpumcpError("There is nothing to merge. Give the files that the shards wrote.")
    with claiming(output):
        writer = Writer(check_output(output, force=force))
        files = _belonging_together(paths)
        furthest = max((file.header for file in files), key=lambda header: header.planned)
        header = replace(files[0].header, shard=Shard(), realizations=furthest.realizations, cases=furthest.cases)
        for case in range(len(header.cases)):
            _refuse_overlap(files, case)
        count, planned = sum(file.count for file in files), header.planned
        if count < planned and not (partial and count):
            raise GpumcpError(describe_missing(files, header, output))
        require_room(max(sum(len(file.realizations(case)) for file in files) for case in range(len(header.cases))))
        writer.begin(header, files[0])
        with stopping_on_signals() as stop:
            try:
                _add_up(files, header, writer, stop)
            finally:
                writer.discard()
        log.info("Wrote %s with %s of the study's %s realizations.", output, f"{count:,}", f"{planned:,}")
        if header.ranking and header == header.opening:
            command = resume_command(output, output, header.realizations)
            log.info("That is only the first round of a ranking. To run its finalists:\n  %s", command)
        return Results(output)


def _belonging_together(paths: Sequence[StrPath]) -> list[ResultsFile]:
    files: list[ResultsFile] = []
    for path in paths:
        files.append(ResultsFile(path))
        if found := differences(files[0].header, files[-1].header):
            raise GpumcpError(
                f"{paths[0]} and {path} are not parts of one study: they differ in {'; '.join(found)}. "
                "Merge only shards that ran with the same day, settings and seed."
            )
        if files[-1].header.cases == files[0].header.cases:  # One copy serves them all.
            files[-1].header = replace(files[-1].header, cases=files[0].header.cases)
    return files


def _refuse_overlap(files: Sequence[ResultsFile], case: int) -> None:
    indices, counts = np.unique(np.concatenate([file.realizations(case) for file in files]), return_counts=True)
    if (counts > 1).any():
        first, second, *_ = (file for file in files if indices[counts > 1][0] in file.realizations(case))
        shared = np.intersect1d(first.realizations(case), second.realizations(case)).tolist()
        raise GpumcpError(
            f"{first.path} and {second.path} overlap: both hold realization{'s' * (len(shared) > 1)} "
            f"{in_words(shared)} of scenario {case}, which would count twice. Leave one of them out."
        )


def _add_up(files: Sequence[ResultsFile], header: Header, writer: Writer, stop: StopRequest) -> None:
    for case in range(len(header.cases)):
        holders = [file for file in files if case in file.held]
        tally = Tally()
        for file in holders:
            stop.check()
            record = file.record(case)
            if not np.array_equal(record.realization, file.held[case]):
                raise GpumcpError(f"{file.path} changed during the merge. Wait for its run to end, and merge again.")
            tally.add_record(record)
            for realization in record.realization.tolist() if header.itineraries else ():
                stop.check()
                writer.copy_itineraries(case, realization, file)
        if holders:
            writer.put(case, tally.record())
    writer.save()
