"""`run`: from its arguments to a plan, and to the results file that it starts or resumes."""

import functools
import numbers
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gpumcp._arguments import whole_number
from gpumcp._engines.backends import open_engine
from gpumcp._ensemble.carry_out import carry_out
from gpumcp._ensemble.plan import Plan
from gpumcp._ensemble.progress import Progress
from gpumcp._ensemble.source import Source, as_study, is_study, refuse_input_as_output
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._results.claim import claiming
from gpumcp._results.results import Results
from gpumcp._results.store import ResultsFile
from gpumcp._results.tally import require_room
from gpumcp._results.writer import Writer
from gpumcp._study.shard import NEEDS_SEED, Shard, parse_shard
from gpumcp._study.study import Study, fresh_seed
from gpumcp._study.sweeps import Swept


def run(
    source: Source = None,
    *,
    size: float | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    itineraries: bool | None = None,
    tallies: str | None = None,
    backend: str = "auto",
    jobs: int | None = None,
    devices: Sequence[int] | None = None,
    output: StrPath | None = None,
    force: bool = False,
    shard: str | tuple[int, int] | None = None,
    resume: bool = False,
    checkpoint: float = 10.0,
    progress: bool | Progress = True,
    **sweeps: Swept,
) -> Results:
    """Simulate each scenario a number of times, and write all the results to one file.

    If the source is a study, each keyword that you give takes the place of the study's own value. Ctrl-C or a
    scheduler's signal saves the realizations that have finished, and ``resume=True`` goes on from there.

    Parameters
    ----------
    source : Day, Study, path or list, optional
        What to run: a day or a day file, a list of those, or a study or a study file. Without it, the built-in
        synthetic day is run at the three levels of cooperation.
    size : float, optional
        The size of the built-in synthetic day. At 1, the default, it is like a US day.
    realizations : int, optional
        The number of realizations of each scenario; 8 by default.
    seed : int, optional
        A number from 0 to 2**64 - 1. The same seed gives the same bookings on every backend and machine. Without it,
        a fresh seed is drawn and stored as ``Results.seed``.
    itineraries : bool, optional
        Whether to store every booking, which makes a far larger file. By default they are not stored.
    tallies : {"all", "light"}, optional
        With "light", the passengers of each pair, flight and connection are not counted, which saves time and space.
        The default is "all".
    backend : str, default "auto"
        The engine, which never changes the results. "auto" uses the CPU's threads and every usable GPU. The others are
        "cpu", "cuda", "cpu+cuda", and for checking, "reference", "cuda-emulator" and "cpu+cuda-emulator".
    jobs : int, optional
        The number of CPU threads; by default one for each core that this process was given.
    devices : sequence of int, optional
        The numbers of the GPUs to use. The CPU then works beside them only if the backend is "cpu+cuda".
    output : path, optional
        The results file. The default is "results.h5", or "part-{shard}.h5" for a shard. The shard's number takes the
        place of "{shard}".
    force : bool, default False
        Whether to replace an existing output.
    shard : tuple or str, optional
        Run one of N parts of the study, to be joined by ``merge``. Part ``(K, N)`` or "K/N" has realizations K, K + N
        and so on, where K counts from 0. "auto" takes both numbers from a job array. A shard needs a seed.
    resume : bool, default False
        Whether to go on from the output if it exists. With more ``realizations`` than before, this extends it.
    checkpoint : float, default 10
        The least number of seconds between two saves of the output. With 0, it is saved after every realization.
    progress : bool or callable, default True
        Whether to show progress, or a function to call with the realizations done and their total.
    **sweeps
        The settings of the scenarios. Give a list of values to sweep a setting: every combination is a scenario.
        ``Scenario`` explains each one in full, and gives its default.

        - ``cooperation``: the carriers that passengers may change between: "none", "partial" or "full".
        - ``cost``: what they minimize: "length", "duration", "seats", or a sum such as "duration + 45*changes".
        - ``demand``: the trips that they want: "gravity", "tickets", "table", "uniform", or a blend of those.
        - ``delta``, ``epsilon``: the minutes that a connection's gap must exceed. ``delta`` holds within a carrier
          and between partners, and ``epsilon`` between other carriers.
        - ``max_layover``: the longest gap of a connection, in minutes.
        - ``alpha``, ``beta``, ``gamma``: in gravity demand, the exponents of the two populations and the distance.
        - ``min_distance``: cities at most this many km apart have no gravity demand.
        - ``remove_carrier``, ``remove_route``, ``close_airport``, ``close_city``: what to shut down, such
          as "DL", "JFK-LAX", "ATL" or ``"ATL@14:00/18:00"``.
        - ``remove_aircraft``, ``remove_flights``: the probability that each aircraft, or each flight, is removed.
        - ``add_partners``: carriers to make partners, such as "AA+AS".
        - ``seat_scale``: the factor by which every flight's seats are multiplied.
        - ``max_changes``, ``max_cost``: the most changes and the highest cost that passengers accept.
        - ``depart``: the local times between which they set out, such as "06:00/10:00".
        - ``passengers``: a table of classes of passengers, each with its own cost and limits.
        - ``agents``: the number of agents after which a realization ends, or a share of the seats such as "67%".

    Returns
    -------
    Results
        The file that was written. Read it with ``summary``, ``table``, ``compare``, ``figure`` or ``report``.

    Raises
    ------
    GpumcpError
        If an input or a setting is not valid, the output exists, memory is too small, or a GPU gives a wrong result.
    KeyboardInterrupt, SystemExit
        If Ctrl-C or another signal stopped the run.

    Examples
    --------
    Two costs and two minimum gaps make four scenarios.

    >>> costs = ["length", "duration"]
    >>> gpumcp.run("day.h5", cost=costs, delta=[30, 45], seed=1, output="sweep.h5")
    <Results 'sweep.h5': 4 scenarios, 32 realizations>
    """
    study = as_study(
        source, size=size, realizations=realizations, seed=seed, itineraries=itineraries, tallies=tallies, **sweeps
    )
    part = Shard() if shard is None else parse_shard(shard)
    target = _output_path(output, None if shard is None else part)
    if jobs is not None:
        whole_number("jobs", jobs, 1, 1 << 16)
    if not isinstance(checkpoint, numbers.Real) or not checkpoint >= 0:
        raise GpumcpError(f"checkpoint must be a number of seconds, 0 or more, not {checkpoint!r}.")
    if shard is not None and study.seed is None:
        raise GpumcpError(NEEDS_SEED)

    with claiming(target):
        writer = Writer(target)
        earlier = _earlier_file(target, source, study, force=force, resume=resume)
        if earlier and realizations is None and not is_study(source):
            study = replace(study, realizations=earlier.header.realizations)
        require_room(len(part.realizations(study.realizations)))
        plan = Plan(study)
        header = plan.header(_seed(study, earlier), part)
        if earlier:
            earlier.require_resumable(header)
            if earlier.header != earlier.header.opening:  # It is a ranking that has planned further stages.
                header = earlier.header
        engine = functools.partial(open_engine, backend, jobs=jobs, devices=devices)
        carry_out(plan, header, earlier, writer, checkpoint, engine, progress)
        return Results(target)


def _output_path(output: StrPath | None, shard: Shard | None) -> Path:
    if output is None:
        return Path("results.h5" if shard is None else f"part-{shard.number}.h5")
    return Path(output if shard is None else os.fspath(output).replace("{shard}", str(shard.number)))


def _earlier_file(target: Path, source: Source, study: Study, *, force: bool, resume: bool) -> ResultsFile | None:
    if not target.exists():
        return None
    if resume:
        return ResultsFile(target)
    refuse_input_as_output(target, source, study)
    if not force:
        raise GpumcpError(f"{target} exists. Choose another name, go on with `--resume`, or replace it with `--force`.")
    return None


def _seed(study: Study, earlier: ResultsFile | None) -> int:
    if study.seed is not None:
        return study.seed
    return earlier.header.seed if earlier else fresh_seed()
