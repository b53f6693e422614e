"""The headline numbers of a results file. `gpumcp run` ends with these, so pandas is not imported here."""

import json
import math
from collections.abc import Sequence
from typing import Any

from gpumcp._analysis.ensembles import Ensemble, ensembles_of, file_of, makers
from gpumcp._analysis.findings import Findings
from gpumcp._analysis.measures import MEASURES
from gpumcp._analysis.naming import words_of
from gpumcp._analysis.sentences import sentences
from gpumcp._analysis.winners import Parts, Stakes
from gpumcp._output import StrPath
from gpumcp._results.intervals import Estimate
from gpumcp._results.results import Results
from gpumcp._scenario.settings import SETTINGS
from gpumcp._scenario.values import plain_data

FORMAT_VERSION = 1  # of the JSON


def summary(results: Results | StrPath) -> dict[str, Any]:
    """Summarize a results file, as ``gpumcp summary --json`` does.

    Parameters
    ----------
    results : Results or path
        What `run`, `rank` or `merge` returned, or the file that it wrote.

    Returns
    -------
    dict
        ``findings`` holds a few sentences, and ``scenarios`` each scenario's settings and measures. ``winners`` holds
        the carriers and cities that gain or lose in the largest comparison. The manual's page on statistics lists every
        key. A value that cannot be known, such as the spread of a single realization, is None.

    Raises
    ------
    GpumcpError
        If the file is not a results file, or is damaged.

    Examples
    --------
    >>> first = gpumcp.summary(results)["scenarios"][0]
    >>> first["cooperation"], first["realizations"], list(first["served"])
    ('none', 4, ['mean', 'sd', 'sem'])
    """
    file = file_of(results)
    ensembles = ensembles_of(file) if file.held else []
    scenarios = [_scenario(each) for each in ensembles]
    findings = Findings(ensembles) if ensembles else None
    return {
        "format_version": FORMAT_VERSION,
        "name": file.header.name,
        "seed": file.header.seed,
        "complete": file.complete,
        "findings": list(map(words_of(ensembles), sentences(findings))) if findings else [],
        "made_by": _made_by(ensembles),
        "scenarios": scenarios,
        "winners": _winners(findings.stakes[0]) if findings and findings.stakes else None,
    }


def _made_by(ensembles: Sequence[Ensemble]) -> list[dict[str, Any]]:
    return [maker._asdict() | {"realizations": count} for maker, count in makers(ensembles)]


def _scenario(ensemble: Ensemble) -> dict[str, Any]:
    about = {"scenario": ensemble.number, "day": ensemble.day_name, "synthetic": ensemble.day.synthetic}
    about |= json.loads(json.dumps({name: plain_data(ensemble.setting(name)) for name in SETTINGS}))  # without tuples
    about |= {"realizations": ensemble.size, "made_by": _made_by([ensemble])}
    about["digest"] = ensemble.record().scenario_digest
    for name, measure in MEASURES.items():
        mean = ensemble.mean(name)
        if not measure.at_start:
            about[name] = _numbers(mean, "mean", "sd", "sem")
        else:
            value = float(mean.mean)
            about[name] = int(value) if value.is_integer() and not measure.percent else value
    means = ensemble.means_by("class") if ensemble.classes else {}
    about["classes"] = [
        {"class": name, "share": share}
        | {measure: _numbers(mean.at(at), "mean", "sd", "sem") for measure, mean in means.items()}
        for at, (name, share) in enumerate(ensemble.classes.items())
    ]
    return about


def _winners(stakes: Stakes) -> dict[str, Any]:
    carriers, cities, reach = stakes.parts["carrier"], stakes.parts["city"], stakes.reach
    classes = stakes.parts.get("class")
    return {
        "scenario": stakes.contrast.ensemble.number,
        "baseline_scenario": stakes.contrast.baseline.number,
        "carriers": [{"carrier": carriers.codes[at]} | _changes(carriers, at) for at in carriers.order()],
        "cities": [
            {"city": cities.codes[at], "name": cities.titles[at]} | _changes(cities, at) for at in cities.moved_most()
        ],
        "classes": [{"class": code} | _changes(classes, at) for at, code in enumerate(classes.codes)]
        if classes
        else [],
        "pairs_opened": None if reach is None else int(reach.opened.sum()),
        "pairs_cut_off": None if reach is None else int(reach.cut_off.sum()),
    }


def _changes(parts: Parts, at: int) -> dict[str, Any]:
    return {
        name: _numbers(change.absolute.at(at), "mean", "low", "high") | {"clear": bool(parts.clear[name][at])}
        for name, change in parts.changes.items()
    }


def _numbers(estimate: Estimate, *parts: str) -> dict[str, Any]:
    values = {part: float(getattr(estimate, part)) for part in parts}
    return {part: None if math.isnan(value) else value for part, value in values.items()}
