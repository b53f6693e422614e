"""From a question such as "which hub matters most?" to the study that answers it."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpumcp._ensemble.plan import Source, as_study, is_study, refuse_input_as_output
from gpumcp._ensemble.run import run
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._results.results import Results
from gpumcp._study.ranking import RANKING_DEFAULTS, SETTING_OF, Ranking
from gpumcp._study.study import Study

_HOW_TO_RUN = ("backend", "jobs", "devices", "force", "shard", "resume", "checkpoint", "progress")


def rank(
    source: Source = None,
    *,
    by: str | None = None,
    among: str | Sequence[str] | None = None,
    top: int | None = None,
    greedy: int | None = None,
    measure: str | None = None,
    output: StrPath | None = None,
    **options: Any,
) -> Results:
    """Rank airports, cities, carriers or routes by the loss from closing them, or partnerships by their gain.

    Every candidate gets a few realizations, and those that could belong to the top places get more. Read the ranking
    with `table(results, "ranking")`, or draw it with `report`.

    Parameters
    ----------
    source : Day, Study or path
        One day, or a study of one scenario, which is the baseline. Without it, the built-in synthetic day is used.
    by : {"airport", "city", "carrier", "route", "partnership"}
        What to rank. It is needed unless the study says it.
    among : str or sequence of str
        The candidates, if not all. For partnerships, "AA+AS" is one candidate, several carriers stand for each pair
        of them, and one carrier for its pairs with all others.
    top : int
        How many places must be settled; 10 by default.
    greedy : int
        Also choose this many candidates one after another, each on top of those before it.
    measure : {"served", "passenger_km", "revenue"}
        What the effect is measured in; by default the agents served.
    output : path
        The results file; ranking.h5 by default.
    **options
        The arguments of `run`, with three other defaults: `agents` is "67%", `tallies` is "light", and `realizations`,
        which every candidate gets, is 3.

    Returns
    -------
    Results
        The file, with a scenario for the baseline and one for each candidate.

    Raises
    ------
    GpumcpError
        If a setting is not valid, a candidate is not on the day, or the baseline is a sweep.

    Examples
    --------
    >>> hubs = rank("day.h5", by="airport", cooperation="partial", seed=1)  # doctest: +SKIP
    >>> table(hubs, "ranking").head(10)  # doctest: +SKIP
    """
    how = {name: options.pop(name) for name in _HOW_TO_RUN if name in options}
    if output is None and how.get("shard") is None:
        output = "ranking.h5"
    counted = is_study(source) or options.get("realizations") is not None
    if how.get("resume") and not counted and output is not None and Path(output).exists():
        options["realizations"] = Results(output)._file.header.realizations
    study = ranking_study(source, by=by, among=among, top=top, greedy=greedy, measure=measure, **options)
    if output is not None and not how.get("resume"):
        refuse_input_as_output(Path(output), source, study)
    return run(study, output=output, **how)


def ranking_study(source: Source, **keywords: Any) -> Study:
    """As `as_study`, with the fields of `Ranking` among the keywords."""
    given = {name: value for name, value in keywords.items() if value is not None}
    asked = {name: given.pop(name) for name in Ranking._fields if name in given}
    study = as_study(Study(name="synthetic day") if source is None else source)
    if study.ranking:
        return as_study(study, ranking=study.ranking._replace(**asked), **given)
    if "by" not in asked:
        raise GpumcpError(f"Say what to rank with --by: {', '.join(SETTING_OF)}.")
    defaults = dict(RANKING_DEFAULTS)
    if "agents" in given or study.scenarios[0].agents is not None:
        del defaults["agents"]
    else:
        logging.getLogger("gpumcp").info(
            "Effects are measured once agents for %s of the seats have come, which is the default. "
            "Give --agents for another demand.",
            defaults["agents"],
        )
    return replace(as_study(study, **defaults | given), ranking=Ranking(**asked))
