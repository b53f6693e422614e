"""The study that made a results file."""

import contextlib
from dataclasses import replace

from gpumcp._errors import GpumcpError
from gpumcp._results.days import load_days
from gpumcp._results.header import differences
from gpumcp._results.store import ResultsFile
from gpumcp._study.study import Study


def study_of(file: ResultsFile) -> Study:
    """It names the original days where they still are as they were, and otherwise the file, which holds copies."""
    header = file.header
    scenarios = [
        [case.scenario for case in header.cases if case.day == day and not case.chosen]
        for day in range(len(header.days))
    ]
    if any(each != scenarios[0] for each in scenarios):  # Each day filled in its own kind of demand.
        scenarios[0] = [replace(scenario, demand=None) for scenario in scenarios[0]]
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
