"""Which settings tell scenarios apart, and those settings in words."""

from collections.abc import Sequence
from typing import Any

from gpumcp._analysis.ensembles import KEYS, Ensemble
from gpumcp._analysis.wording import counted
from gpumcp._scenario.demand import has_gravity
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.phrases import phrase
from gpumcp._scenario.settings import DISRUPTIONS, GRAVITY_SETTINGS, WHAT_IFS, changed
from gpumcp._vocabulary import AIR, AIR_AND_GROUND, GROUND, Vocabulary

SEATS = "seat_scale"
_AS_IT_IS = ("undisturbed", "unchanged")


def words_of(ensembles: Sequence[Ensemble]) -> Vocabulary:
    """The words that suit all their days, such as "station" for "airport" on a day of trains."""
    days = {each.day_number: each.day for each in ensembles}.values()
    modes = {day.mode for day in days} or {AIR}
    if len(modes) > 1:
        modes = {AIR_AND_GROUND if modes & {AIR, AIR_AND_GROUND} else GROUND}
    if modes == {AIR}:
        return Vocabulary()
    classes = (row.name for each in ensembles for row in classes_of(each.scenario))
    names = (name for day in days for name in day.names)
    return Vocabulary(modes.pop(), (ensembles[0].file.header.name, *classes, *names))


def varying(ensembles: Sequence[Ensemble]) -> list[str]:
    """The keys that tell these apart."""
    return [key for key in KEYS if len({each.setting(key) for each in ensembles}) > 1]


def notable(ensembles: Sequence[Ensemble]) -> list[str]:
    """The keys that a description of these must name: the main ones, and any that is not at its default."""
    main = ("day", "cooperation", "cost", "demand")
    chosen = {
        key
        for each in ensembles
        for key in changed(each.scenario)
        if key not in GRAVITY_SETTINGS or has_gravity(each.scenario)
    }
    return [key for key in KEYS if key in main or key in chosen]


def shared(ensembles: Sequence[Ensemble]) -> list[str]:
    """The notable keys on which these agree."""
    differing = varying(ensembles)
    return [key for key in notable(ensembles) if key not in differing]


def describe(ensemble: Ensemble, keys: Sequence[str]) -> str:
    """Those settings, in words. If none of the what-ifs among them is set, it says "undisturbed" or "unchanged"."""
    empty = [key for key in keys if key in WHAT_IFS and not ensemble.setting(key)]
    words = [
        ensemble.day_name if key == "day" else phrase(key, ensemble.setting(key)) for key in keys if key not in empty
    ]
    if set(empty) & set(DISRUPTIONS):
        words += [] if changed(ensemble.scenario, DISRUPTIONS) else [_AS_IT_IS[0]]
    elif empty and not set(keys) & set(changed(ensemble.scenario, WHAT_IFS)):
        words.append(_AS_IT_IS[1])
    return ", ".join(words)


def contrast_label(ensemble: Ensemble, baseline: Ensemble, keys: Sequence[str] = ()) -> str:
    """Such as "full cooperation, against no cooperation (length cost)". Those of `keys` that stay are in brackets."""
    differing = varying([ensemble, baseline])
    kept = describe(ensemble, [key for key in keys if key not in differing])
    ours, theirs = describe(ensemble, differing), describe(baseline, differing)
    return ours + f", against {theirs}" * (theirs not in _AS_IT_IS) + f" ({kept})" * bool(kept)


def baseline_label(baseline: Ensemble, keys: Sequence[str]) -> str:
    words = describe(baseline, keys)
    return "baseline" if words in _AS_IT_IS else f"baseline ({words})"


def context(ensembles: Sequence[Ensemble]) -> str:
    """What these have in common, and how many realizations each has."""
    least, most = (extreme(each.size for each in ensembles) for extreme in (min, max))
    count = f"{least:,} to " * (least < most) + counted(most, "realization") + " each" * (len(ensembles) > 1)
    return "; ".join(filter(None, (describe(ensembles[0], shared(ensembles)), count)))


def peers(ensembles: Sequence[Ensemble], free: Sequence[str]) -> dict[tuple[Any, ...], list[Ensemble]]:
    """Groups that differ only in the free settings."""
    groups: dict[tuple[Any, ...], list[Ensemble]] = {}
    for each in ensembles:
        groups.setdefault(other_settings(each, free), []).append(each)
    return groups


def other_settings(ensemble: Ensemble, free: Sequence[str]) -> tuple[Any, ...]:
    return tuple(ensemble.setting(key) for key in KEYS if key not in free)


def seat_sweeps(ensembles: Sequence[Ensemble]) -> list[list[Ensemble]]:
    """Groups that differ only in their seats, each from the fewest to the most."""
    groups = peers(ensembles, [SEATS]).values()
    return [sorted(group, key=lambda each: each.setting(SEATS)) for group in groups if len(group) > 1]
