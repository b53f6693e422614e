"""The numbers that the paper gives, worked out for any day and set beside the published ones."""

import itertools
import math
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import gpumcp

LEVELS = ("none", "partial", "full")
SOURCES = (
    "'published' is as the preprint prints it, 'notebooks' is from the authors' stored output, and 'inferred' is the\n"
    "published line in the order that we take to be right. See docs/reproducing-the-paper.md."
)

Number = tuple[str, str]  # its name in published.toml, and its value as text


def side_by_side(day: gpumcp.Day, results: Mapping[str, gpumcp.Results]) -> str:
    published = published_for(day)
    ours = dict(counts(day))
    for kind in ("gravity", "steep-gravity", "tickets"):
        if kind in results:
            ours.update(undisturbed(kind, results[kind]))
    if "disruptions" in results:
        ours.update(disturbed(results["disruptions"]))
    lines = [day.label]
    lines.append("Three numbers are for no / partial / full cooperation, and two for full over none / over partial.")
    lines.append(
        "± is the 95% interval of the mean." + " The published numbers are of one realization." * bool(published)
    )
    if not published:
        lines.append("This is none of the paper's three days, so no published numbers are shown.")
    else:
        lines.append(SOURCES)
    for name in dict.fromkeys(itertools.chain(ours, *published.values())):
        lines += ["", name, f"  gpumcp     {ours.get(name, 'not run')}"]
        lines += [f"  {source:<10} {as_text(each[name])}" for source, each in published.items() if name in each]
    return "\n".join(lines)


def published_for(day: gpumcp.Day) -> dict[str, dict[str, Any]]:
    """The figures by their source. A day is known by its departures, whatever it was named."""
    departures = pd.to_datetime(gpumcp.table(day, "flights")["departure"])
    if day.synthetic or departures.max() - departures.min() > pd.Timedelta(hours=40):
        return {}
    days = tomllib.loads(Path(__file__).with_name("published.toml").read_text(encoding="utf-8"))
    return days.get(f"{departures.median():%Y-%m-%d}", {})


def counts(day: gpumcp.Day) -> Iterator[Number]:
    """Table S1."""
    about = gpumcp.info(day)
    yield "rows read", as_text(about["flights"] + sum(about["dropped"].values()))
    yield from ((name, as_text(about[name])) for name in ("flights", "seats", "carriers", "airports", "cities"))
    known = about["partnerships"] is not None
    yield (
        "connections",
        as_text([about["connections"][each] if known or each != "partial" else "n/a" for each in LEVELS]),
    )
    yield "flights by carrier", as_text(gpumcp.table(day, "flights")["carrier"].value_counts().to_dict())
    if known:
        yield "partnerships", " ".join(map("-".join, gpumcp.table(day, "partners").to_numpy()))


def undisturbed(kind: str, results: gpumcp.Results) -> Iterator[Number]:
    means = gpumcp.table(results, "summary")
    for at, (cost, rows) in enumerate(means.groupby("cost", sort=False)):
        if at == 0:
            yield f"{kind}: reachable demand (%)", by_level(rows, "reachable_demand", percent=True)
        yield f"{kind}, {cost}: served", by_level(rows, "served")
        yield f"{kind}, {cost}: v (%)", by_level(rows, "v", percent=True)
        yield f"{kind}, {cost}: transition point", by_level(rows, "transition")


def disturbed(results: gpumcp.Results) -> Iterator[Number]:
    """Only the number served depends on the cost."""
    carrier = next(each.remove_carrier[0] for each in results.scenarios if each.remove_carrier)
    levels = {each.cooperation for each in results.scenarios}
    cases: dict[str, Any] = {
        f"without {carrier}": {"remove_carrier": [[carrier]]},
        "half the aircraft": {"remove_aircraft": 0.5},
    }
    for name, case in cases.items():
        where: dict[str, Any] = {"cost": results.scenarios[0].cost, **case}
        means = gpumcp.table(results, "summary", where=where)
        flights = means[means["measure"] == "flights"].iloc[0]
        yield f"{name}: flights", with_margin(flights["mean"], flights["high"], percent=False)
        yield f"{name}: connections", by_level(means, "connections")
        yield f"{name}: reachable demand (%)", by_level(means, "reachable_demand", percent=True)
        yield f"{name}, {where['cost']}: served", by_level(means, "served")
        gains = dict.fromkeys(LEVELS[:2], "n/a")
        for level in levels & gains.keys():
            changes = gpumcp.compare(results, where=where | {"cooperation": "full"}, baseline={"cooperation": level})
            gain = changes[changes["measure"] == "reachable_demand"].iloc[0]
            gains[level] = with_margin(gain["relative"], gain["relative_high"], percent=True)
        yield f"{name}: gain in reachable demand (%)", as_text(list(gains.values()))


def by_level(means: pd.DataFrame, measure: str, percent: bool = False) -> str:
    rows = means[means["measure"] == measure].set_index("cooperation").reindex(LEVELS)
    return as_text([with_margin(row.mean, row.high, percent) for row in rows.itertuples()])


def with_margin(mean: float, high: float, percent: bool) -> str:
    if math.isnan(mean):
        return "n/a"
    scale, decimals = (100, 1) if percent else (1, 0)
    margin = f" ± {max(scale * (high - mean), 10**-decimals):,.{decimals}f}" if high > mean else ""
    return f"{scale * mean:,.{decimals}f}{margin}"


def as_text(value: Any) -> str:
    if isinstance(value, list):
        return " / ".join(map(as_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} {count}" for key, count in value.items())
    return value if isinstance(value, str) else f"{value:,}"
