"""The study that made a results file."""

import contextlib
from dataclasses import replace

from gpumcp._errors import GpumcpError
from gpumcp._results.days import load_days
from gpumcp._results.header import differences
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.day_defaults import UNSET, with_changes
from gpumcp._study.study import Study


def study_of(file: ResultsFile) -> Study:
    """It names the original day files if they are unchanged, and otherwise the results file, which holds copies."""
    header = file.header
    scenarios = [
        [case.scenario for case in header.cases if case.day == day and not case.chosen]
        for day in range(len(header.days))
    ]
    # Where the days differ, each has filled in its own default or its own kind of demand.
    scenarios[0] = [
        with_changes(same[0], {name: UNSET[name] for name in UNSET if len({getattr(s, name) for s in same}) > 1})
        for same in zip(*scenarios, strict=False)
    ]
    study = Study(
        name=header.name,
        days=[file.location],
        scenarios=scenarios[0],
        realizations=header.realizations,
        seed=header.seed,
        itineraries=header.itineraries,
        tallies=header.tallies,
        ranking=header.ranking,
    )
    paths = [day.path for day in header.days if day.path]
    if paths or header.days[0].size:
        with contextlib.suppress(GpumcpError):
            original = replace(study, days=paths, size=None if paths else header.days[0].size)
            if not differences(header, replace(header, days=tuple(origin for origin, _ in load_days(original)))):
                return original
    return study
