"""The findings in a few sentences, made from their numbers. A change is told only where it is clear."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpumcp._analysis.comparisons import Comparison, ranked
from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.findings import TOLD, Findings
from gpumcp._analysis.means import Difference, mean_of
from gpumcp._analysis.measures import MEASURES
from gpumcp._analysis.naming import SEATS, baseline_label, describe, varying
from gpumcp._analysis.winners import Parts, Stakes
from gpumcp._analysis.wording import amount, counted, listed, more_or_fewer, percent, sentence, with_margin
from gpumcp._scenario.settings import WHAT_IFS

_MOST_TOLD = 3
_MOST_NAMED = 3
_OPENED = ("becomes reachable", "become reachable")
_CUT_OFF = ("is cut off", "are cut off")


def sentences(findings: Findings) -> list[str]:
    reference, telling = findings.reference(), findings.telling
    if findings.board is not None:
        return list(map(sentence, [*findings.board.sentences(), f"in the baseline, {_outcome(reference)}"]))
    found = [text for sweep in findings.seat_sweeps[:_MOST_TOLD] for text in _of_seats(sweep, findings.keys)]
    if found:
        found.append(f"the width tells {MEASURES['transition_width'].meaning}")
    told = [each for each in telling if each.clear & TOLD]
    found += [f"{findings.label(each.contrast)}: {_effect(each)}" for each in told[:_MOST_TOLD]]
    if len(told) > _MOST_TOLD:
        found[-1] += f". These are the largest of {len(told):,} clear changes"
    if any(map(_is_a_paradox, told[:_MOST_TOLD])):
        found.append(
            "more journeys are possible, yet fewer agents are served. That is because the mean journey has more legs, "
            "and so takes more seats"
        )
    if not told and any(each.changes["served"].pairs > 1 for each in telling):
        found.append("these realizations show no clear change in the number of agents served")
    for stakes in findings.stakes[:1]:
        setting = f"{findings.label(stakes.contrast)}: " * (len(telling) > 1)
        found += [setting * (at == 0) + text for at, text in enumerate(_of_stakes(stakes))]
    if telling or not found:
        which = f"in the {baseline_label(reference, findings.keys)}, " if findings.keys else ""
        found += [which + _outcome(reference), *_of_classes(reference)]
    if any(map(_needs_a_horizon, telling)):
        found.append(
            "in this run, agents keep coming until nobody more can be served. So the number served depends mostly on "
            "the number of seats. To see the effect at a realistic demand, run again with --agents 67%"
        )
    return list(map(sentence, found))


def fare_note(ensemble: Ensemble) -> str:
    share = float(ensemble.mean("without_fare").mean)
    if np.isnan(share):
        return ""
    if not share:
        return "Revenue is in the currency of the fares. Every passenger has a fare."
    return f"Revenue is in the currency of the fares. It leaves out the {percent(share)} of passengers with no fare."


def _of_seats(sweep: Sequence[Ensemble], keys: Sequence[str]) -> Iterator[str]:
    """Whether the transition sharpens, from the fewest seats to the most."""
    reached = [each for each in sweep if not np.isnan(each.measures["transition_width"]).any()]
    if len(reached) < 2:
        return
    ends = reached[0], reached[-1]
    (comparison,) = ranked([Contrast(ends[1], ends[0])])
    change = comparison.changes["transition_width"]
    if "transition_width" in comparison.clear:
        verb, way = ("sharpens", "falls") if change.absolute.mean < 0 else ("broadens", "grows")
        size = percent(float(change.relative.mean))
        verdict = f"the transition {verb} with more seats: its width {way} by {size}. It"
    elif change.pairs > 1:
        verdict = "the transition does not clearly sharpen or broaden with more seats. Its width"
    else:
        verdict = "the transition's width"
    kept = describe(sweep[0], [key for key in keys if key != SEATS])
    few, many = (describe(each, [SEATS]) for each in ends)
    at_few, at_many = (with_margin(each.mean("transition_width"), MEASURES["transition_width"]) for each in ends)
    yield f"{kept}: " * bool(kept) + f"{verdict} is {at_few} at {few}, and {at_many} at {many}"
    early, late = (mean_of(each.measures["transition"] / each.measures["seats"]).mean for each in ends)
    yield f"at {few}, the transition comes after {early:.3g} agents per seat. At {many}, it comes after {late:.3g}"


def _outcome(ensemble: Ensemble) -> str:
    """How one scenario ends."""
    mean = {name: float(ensemble.mean(name).mean) for name in ensemble.measures}
    if not mean["served"]:
        return "nobody can be served"
    if ensemble.horizon is not None:
        return (
            f"{mean['served_share']:.1%} of the {ensemble.horizon:,} agents are served, and they take "
            f"{mean['load_factor']:.1%} of the seats"
        )
    return (
        f"{mean['reachable_demand']:.1%} of the demand can be served while all seats are free. "
        f"By the time nobody more can be served, {mean['served']:,.0f} agents have seats"
    )


def _of_classes(ensemble: Ensemble) -> Iterator[str]:
    """The class that fares worst and the one that fares best."""
    if len(names := list(ensemble.classes)) > 1:
        name, what = ("served_share", "is served") if ensemble.horizon else ("reachable_demand", "is reachable")
        shares = ensemble.means_by("class")[name].mean
        worst, best = ((names[at], f"{shares[at]:.1%}") for at in np.argsort(shares, kind="stable")[[0, -1]])
        yield f"in the class {worst[0]}, {worst[1]} of the demand {what}. In the class {best[0]}, it is {best[1]}"


def _is_a_paradox(comparison: Comparison) -> bool:
    signs = {name: np.sign(comparison.changes[name].absolute.mean) for name in comparison.clear}
    return [signs.get(name) for name in ("reachable_demand", "served", "legs")] == [1, -1, 1]


def _needs_a_horizon(comparison: Comparison) -> bool:
    return comparison.contrast.ensemble.horizon is None and bool(set(WHAT_IFS) & set(varying(comparison.contrast)))


def _effect(comparison: Comparison) -> str:
    clauses = {}
    if "served" in comparison.clear:
        change = comparison.changes["served"]
        clauses["served"] = f"{more_or_fewer(change.absolute)} agents are served{_relative(change)}"
    if "revenue" in comparison.clear:
        change = comparison.changes["revenue"]
        clauses["revenue"] = f"revenue {_rises_or_falls(change)} by {amount(change.absolute)}{_relative(change)}"
    change = comparison.changes["reachable_demand"]
    before, after = (f"{each:.1%}" for each in (change.baseline_mean, change.mean))
    if "reachable_demand" in comparison.clear and (before != after or "served" not in clauses):
        points = percent(float(change.absolute.mean)).removesuffix("%")
        moves = f"from {before} to {after}" if before != after else f"by {points} points"
        clauses["reach"] = f"the share of demand that is reachable {_rises_or_falls(change)} {moves}"
    order = list(clauses.values())
    *first, last = order[::-1] if comparison.contrast.ensemble.horizon is None else order
    return ", ".join([*first, "and " * bool(first) + last])


def _of_stakes(stakes: Stakes) -> Iterator[str]:
    carriers, cities = stakes.parts["carrier"], stakes.parts["city"]
    if "class" in stakes.parts and (text := _extremes(stakes.parts["class"], "served", _MOST_NAMED)):
        yield f"among the classes, {text}"
    if stakes.contrast.ensemble.horizon is not None:  # Without one, every carrier ends up full.
        if text := _extremes(carriers, "passengers", _MOST_NAMED):
            yield f"among the carriers, {text}"
        if "revenue" in carriers.changes and (text := _extremes(carriers, "revenue", 1)):
            yield text
        if text := _extremes(cities, "passengers", _MOST_NAMED):
            yield f"among the cities, {text}"
    if (reach := stakes.reach) is not None:
        clauses = []
        for chosen, verbs in ((reach.opened, _OPENED), (reach.cut_off, _CUT_OFF)):
            if count := int(chosen.sum()):
                share = reach.demand_share[chosen].sum()
                weight = percent(share) if share >= 1e-4 else "under 0.01%"
                clauses.append(f"{counted(count, 'pair')} of cities, with {weight} of the demand, {verbs[count > 1]}")
        if clauses:
            yield "; ".join(clauses)


def _extremes(parts: Parts, name: str, most: int) -> str:
    clauses: list[str] = []
    unit = "passengers" if name == "served" else name
    for sign, verb in ((1, "gain"), (-1, "lose")):
        if moved := parts.clearly(sign, name)[:most]:
            mark = "+" if sign > 0 else "-"
            names = [f"{parts.titles[at]} ({mark}{amount(parts.changes[name].at(at).absolute)})" for at in moved]
            clauses.append(f"{listed(names)} {verb}{'s' * (len(names) == 1)} the most" + f" {unit}" * (not clauses))
    return "; ".join(clauses)


def _rises_or_falls(change: Difference) -> str:
    return "rises" if change.absolute.mean > 0 else "falls"


def _relative(change: Difference) -> str:
    return f" ({percent(float(change.relative.mean), signed=True)})" if np.isfinite(change.relative.mean) else ""
