"""The headline numbers of a results file. `gpumcp run` ends with these, so pandas is not imported here."""

import math
from dataclasses import asdict
from typing import Any

from gpumcp._analysis.ensembles import Ensemble, file_of
from gpumcp._analysis.measures import mean_of, measures
from gpumcp._output import StrPath
from gpumcp._results.results import Results

FORMAT_VERSION = 1

_AT_THE_START = ("flights", "seats", "connections", "reachable_demand")
_WITH_SPREAD = ("served", "seats_left", "legs", "length_km", "duration_min", "v", "transition")


def summary(results: Results | StrPath) -> dict[str, Any]:
    """Summarize results or a results file, as `gpumcp summary --json` does.

    What the realizations cannot give is None: the spread of a single one, or the mean length where nobody was served.
    Under a random disruption, `flights`, `seats`, `connections` and `reachable_demand` are means.
    """
    file = file_of(results)
    return {
        "format_version": FORMAT_VERSION,
        "name": file.header.name,
        "seed": file.header.seed,
        "complete": file.count == file.planned,
        "scenarios": [_scenario(Ensemble(file, number)) for number in file.held],
    }


def _scenario(ensemble: Ensemble) -> dict[str, Any]:
    record = ensemble.record()
    means = {name: mean_of(values) for name, values in measures(ensemble, record).items()}
    settings = asdict(ensemble.scenario)
    about = {"scenario": ensemble.number, "day": ensemble.day_name, "synthetic": ensemble.day.synthetic}
    about |= {name: list(value) if isinstance(value, tuple) else value for name, value in settings.items()}
    about["realizations"] = len(record)
    for name in _AT_THE_START:
        mean = float(means[name].mean)
        about[name] = int(mean) if mean.is_integer() and name != "reachable_demand" else mean
    about["digest"] = record.scenario_digest
    for name in _WITH_SPREAD:
        parts = {part: float(getattr(means[name], part)) for part in ("mean", "sd", "sem")}
        about[name] = {part: None if math.isnan(value) else value for part, value in parts.items()}
    return about
