"""From a question such as "which hub matters most?" to the study that answers it."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpumcp._ensemble.run import run
from gpumcp._ensemble.source import Source, as_study, is_study, refuse_input_as_output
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
    with ``table(results, "ranking")``, or draw it with ``report``.

    Parameters
    ----------
    source : Day, Study or path, optional
        One day, or a study of one scenario. That is the baseline, which each candidate is compared with. Without it,
        the built-in synthetic day is used.
    by : {"airport", "city", "carrier", "route", "partnership"}, optional
        What to rank. It is needed unless the study says it. "station" means "airport", and "agency" means "carrier".
    among : str or sequence of str, optional
        The candidates; by default all. For partnerships, "AA+AS" is one candidate, "AA,AS,B6" tries each two of
        those carriers, and "AA" tries AA with every other carrier.
    top : int, optional
        How many of the first places get more realizations to settle their order; 10 by default.
    greedy : int, optional
        Also pick this many candidates one after another. After each pick, the rest are ranked again with the picks so
        far applied.
    measure : {"served", "passenger_km", "revenue"}, optional
        What the effect is measured in; by default the agents served.
    output : path, optional
        The results file; "ranking.h5" by default.
    **options
        Any argument or setting of ``run``, with one value for each setting. Three have other defaults here:
        ``agents`` is "67%", ``tallies`` is "light", and ``realizations``, the number that every candidate gets, is 3.

    Returns
    -------
    Results
        The file, with a scenario for the baseline and one for each candidate.

    Raises
    ------
    GpumcpError
        If a candidate is not on the day, if the settings give more than one baseline, or for any cause that ``run``
        has.

    Examples
    --------
    >>> ranked = gpumcp.rank("day.h5", by="carrier", top=1, seed=1)
    >>> gpumcp.table(ranked, "ranking")[["candidate", "effect"]].head(2).round()
      candidate  effect
    0    AVOCET -4215.0
    1     CRANE -2100.0
    """
    how = {name: options.pop(name) for name in _HOW_TO_RUN if name in options}
    if output is None and how.get("shard") is None:
        output = "ranking.h5"
    says_how_many = is_study(source) or options.get("realizations") is not None
    if how.get("resume") and not says_how_many and output is not None and Path(output).exists():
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
        raise GpumcpError(f"Say what to rank with `--by`: {', '.join(SETTING_OF)}.")
    defaults = dict(RANKING_DEFAULTS)
    if "agents" in given or study.scenarios[0].agents is not None:
        del defaults["agents"]
    else:
        logging.getLogger("gpumcp").info(
            "Effects are measured after as many agents as %s of the seats. To change that, give `--agents`.",
            defaults["agents"],
        )
    return replace(as_study(study, **defaults | given), ranking=Ranking(**asked))
