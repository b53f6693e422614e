"""The report's tables, as plain text. The template escapes all of it."""

from collections.abc import Sequence
from typing import NamedTuple

from gpumcp._analysis.contrasts import Contrast, Difference
from gpumcp._analysis.ensembles import KEYS, Ensemble, describe, varying
from gpumcp._analysis.measures import mean_of, measures
from gpumcp._analysis.scalars import paired
from gpumcp._analysis.supply import underserved
from gpumcp._analysis.wording import ABSENT, WORDING, Wording, with_margin
from gpumcp._study.sweeps import spelt
from gpumcp._version import __version__

_MOST_ROWS = 200
_MOST_LISTS = 12
_PAIRS_LISTED = 10
_COMPARED = ("reachable_demand", "served", "legs", "length_km", "duration_min")
_RELATIVE = Wording("", 2, percent=True)
_UNITS = {"delta": "min", "epsilon": "min", "max_layover": "min", "min_distance": "km"}


class Table(NamedTuple):
    """A cell's second line is shown smaller. The first `words` columns hold words, and the others numbers."""

    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int
    title: str = ""
    omitted: int = 0


def cautions(ensembles: Sequence[Ensemble]) -> list[str]:
    file = ensembles[0].file
    synthetic = dict.fromkeys(each.day_name for each in ensembles if each.day.synthetic)
    found = [f"{name}: this day is synthetic. Its results describe no real schedule." for name in synthetic]
    if file.count < file.planned:
        found.append(f"The file holds {file.count:,} of its study's {file.planned:,} realizations.")
    if any(each.size == 1 for each in ensembles):
        found.append("One realization gives no interval. Run more with -n to see the uncertainty.")
    return found


def comparison(ensembles: Sequence[Ensemble], contrasts: Sequence[Contrast]) -> Table | None:
    if not contrasts:
        return None
    shown, rows = contrasts[:_MOST_ROWS], []
    keys = varying([*ensembles, *(contrast.baseline for contrast in shown)])
    for contrast, changes in zip(shown, paired(shown), strict=True):
        changed = varying(contrast)
        kept = describe(contrast.ensemble, [key for key in keys if key not in changed])
        what = f"{describe(contrast.baseline, changed)} → {describe(contrast.ensemble, changed)}\n{kept}"
        rows.append([what, *(_change(changes[name], WORDING[name]) for name in _COMPARED)])
    return Table(
        ["change", *(WORDING[name].heading for name in _COMPARED)], rows, 1, omitted=len(contrasts) - len(shown)
    )


def scenarios(ensembles: Sequence[Ensemble]) -> Table:
    names = [name for name in WORDING if name != "seats"]
    keys, rows = varying(ensembles) or ["cooperation", "cost"], []
    for each in ensembles[:_MOST_ROWS]:
        values = measures(each, each.record())
        means = [with_margin(mean_of(values[name]), WORDING[name]).replace(" ±", "\n±") for name in names]
        rows.append([str(each.number), describe(each, keys), *means])
    heads = ["#", "scenario", *(WORDING[name].heading for name in names)]
    return Table(heads, rows, 2, omitted=len(ensembles) - len(rows))


def underserved_pairs(ensembles: Sequence[Ensemble]) -> list[Table]:
    keys, tables = varying(ensembles), []
    for each in ensembles[:_MOST_LISTS]:
        rows = [
            [pair.origin, pair.destination, *(f"{count:,.1f}" for count in (pair.passengers, pair.expected))]
            for pair in underserved(each).head(_PAIRS_LISTED).itertuples()
        ]
        tables.append(Table(["from", "to", "passengers", "fair share"], rows, 2, describe(each, keys)))
    tables[-1] = tables[-1]._replace(omitted=len(ensembles) - len(tables))
    return tables


def settings(ensembles: Sequence[Ensemble]) -> list[Table]:
    shown, keys = ensembles[:_MOST_ROWS], varying(ensembles)
    common = [[_with_unit(key), spelt(shown[0].setting(key))] for key in KEYS if key not in keys]
    own = [
        [str(each.number), *(spelt(each.setting(key)) for key in keys), f"{each.size:,}", each.record().scenario_digest]
        for each in shown
    ]
    heads = ["#", *map(_with_unit, keys), "realizations", "digest"]
    return [
        Table([], common, 2, "Of all scenarios"),
        Table(heads, own, len(heads), "Of each scenario", len(ensembles) - len(shown)),
    ]


def provenance(ensembles: Sequence[Ensemble]) -> list[Table]:
    file = ensembles[0].file
    run = [
        ["results file", f"{file.path.name} (format {file.format_version})"],
        ["written", f"{file.written} by gpumcp {file.version}"],
        ["seed", str(file.header.seed)],
        *(["backend", f"{maker.backend} on {maker.device}, gpumcp {maker.version}"] for maker in sorted(file.makers)),
        ["this page", f"gpumcp {__version__}"],
    ]
    tables = [Table([], run, 2, "Run")]
    for each in {each.day_number: each for each in ensembles}.values():
        day = each.day
        counts = {"flights": len(day.flights), "carriers": len(day.carriers), "cities": len(day.cities.name)}
        rows = [
            ["holds", ", ".join(f"{count:,} {what}" for what, count in counts.items())],
            *(["dropped", f"{count:,} flights: {reason}"] for reason, count in day.dropped.items()),
            *(["note", note] for note in day.notes),
            ["fingerprint", file.header.days[each.day_number].fingerprint],
            *([name, f"SHA-256 {checksum}"] for name, checksum in day.checksums.items()),
        ]
        tables.append(Table([], rows, 2, f"Day {each.day_name}"))
    return tables


def _change(change: Difference, wording: Wording) -> str:
    absolute = with_margin(change.absolute, wording, signed=True)
    if absolute == ABSENT:
        return absolute
    return f"{with_margin(change.relative, _RELATIVE, signed=True)}\n{absolute.replace('%', ' points')}"


def _with_unit(key: str) -> str:
    return f"{key} ({_UNITS[key]})" if key in _UNITS else key
