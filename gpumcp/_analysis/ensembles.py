"""The scenarios of a results file, each with its day and demand; how they are named and chosen."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpumcp._day.day import Day, Demand, labelled
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._results.record import Record
from gpumcp._results.results import Results, load_results
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.settings import Scenario
from gpumcp._study.sweeps import SETTINGS, spelt, swept_values

Source = Results | StrPath
Choice = int | str | Mapping[str, Any] | None

KEYS = ("day", *SETTINGS)
DISRUPTIONS = ("remove_carrier", "remove_aircraft", "remove_flights", "close_airport")
_DEFAULT = Scenario()


@dataclass(frozen=True, eq=False)
class Ensemble:
    """One scenario's realizations. Its record and demand are read at each call, so that a list of these is small."""

    file: ResultsFile
    number: int

    @property
    def scenario(self) -> Scenario:
        return self.file.header.cases[self.number].scenario

    @property
    def day_number(self) -> int:
        return self.file.header.cases[self.number].day

    @property
    def day(self) -> Day:
        return self.file.day(self.day_number)

    @property
    def day_name(self) -> str:
        """Says so if the day is synthetic, and differs from the names of the file's other days."""
        name = self.day.name
        if [day.name for day in self.file.header.days].count(name) > 1:
            name += f" #{self.day_number}"
        return labelled(name, self.day.synthetic)

    @property
    def size(self) -> int:
        return len(self.file.held[self.number])

    def record(self) -> Record:
        return self.file.record(self.number)

    def demand(self) -> Demand:
        return self.file.demand(self.file.header.cases[self.number].demand)

    def setting(self, key: str) -> Any:
        return self.day_name if key == "day" else getattr(self.scenario, key)


def file_of(results: Source) -> ResultsFile:
    return (results if isinstance(results, Results) else load_results(results))._file


def ensembles_of(file: ResultsFile, where: Choice = None) -> list[Ensemble]:
    """Those that `where` chooses. There is at least one."""
    everything = [Ensemble(file, number) for number in file.held]
    if not everything:
        raise GpumcpError(f"{file.path} holds no realizations yet. Go on with `gpumcp run --resume`, or merge shards.")
    return matching(everything, conditions(where))


def conditions(choice: Choice) -> dict[str, list[Any]]:
    """From a scenario's number, a mapping, or text such as "cooperation=none,full cost=length"."""
    if choice is None:
        return {}
    if not isinstance(choice, Mapping):
        text = str(choice).strip()
        text = f"scenario={text}" if re.fullmatch(r"[\d, ]+", text) else text
        terms = [term.partition("=") for term in re.split(r"(?<![\s,=])[\s,]+(?=[a-zA-Z_-]+ *=)", text)]
        if not all(equals for _, equals, _ in terms):
            raise GpumcpError(
                f"Cannot read the choice of scenarios {text!r}. Write SETTING=VALUE, as in cooperation=none, "
                "or a scenario's number from `gpumcp summary`."
            )
        choice = {key.strip().lower().replace("-", "_"): value for key, _, value in terms}
    return {key: _wanted(key, given) for key, given in choice.items()}


def matching(ensembles: Sequence[Ensemble], wanted: Mapping[str, list[Any]]) -> list[Ensemble]:
    found = list(ensembles)
    for key, values in wanted.items():
        held = [_spellings(each, key) for each in found]
        if absent := [value for value in values if not any(value.lower() in spellings for spellings in held)]:
            choices = dict.fromkeys(spelt(each.number if key == "scenario" else each.setting(key)) for each in found)
            raise GpumcpError(
                f"No scenario of {found[0].file.path} has {key}={absent[0]}"
                f"{' with the other settings given' if len(found) < len(ensembles) else ''}. "
                f"{suggestion(absent[0], choices)}"
            )
        lowered = {value.lower() for value in values}
        found = [each for each, spellings in zip(found, held, strict=True) if spellings & lowered]
    return found


def varying(ensembles: Sequence[Ensemble]) -> list[str]:
    """The keys that tell these apart."""
    return [key for key in KEYS if len({each.setting(key) for each in ensembles}) > 1]


def notable(ensembles: Sequence[Ensemble]) -> list[str]:
    """The keys without which these are not described: the main ones, and any that is not at its default."""
    main = ("day", "cooperation", "cost", "demand")
    return [
        key for key in KEYS if key in main or any(each.setting(key) != getattr(_DEFAULT, key) for each in ensembles)
    ]


def shared(ensembles: Sequence[Ensemble]) -> list[str]:
    """The notable keys on which these agree."""
    differing = varying(ensembles)
    return [key for key in notable(ensembles) if key not in differing]


def describe(ensemble: Ensemble, keys: Sequence[str]) -> str:
    """Those settings, in words."""
    words = [_phrase(key, ensemble.setting(key)) for key in keys if key not in DISRUPTIONS or ensemble.setting(key)]
    if set(keys) & set(DISRUPTIONS) and not any(map(ensemble.setting, DISRUPTIONS)):
        words.append("undisturbed")
    return ", ".join(words)


def _phrase(key: str, value: Any) -> str:
    if key in ("remove_aircraft", "remove_flights"):
        return f"{100 * value:g}% of {key.removeprefix('remove_')} removed"
    if value is None:
        return "any layover"
    forms = {
        "day": "{}",
        "cooperation": "no cooperation" if value == "none" else "{} cooperation",
        "cost": "{} cost",
        "demand": "ticket demand" if value == "tickets" else "{} demand",
        "delta": "δ = {} min",
        "epsilon": "ε = {} min",
        "max_layover": "layover ≤ {} min",
        "alpha": "α = {}",
        "beta": "β = {}",
        "gamma": "γ = {}",
        "min_distance": "trips over {} km",
        "remove_carrier": "without {}",
        "close_airport": "{} closed",
    }
    return forms.get(key, key + " {}").format(value if isinstance(value, str) else spelt(value))


def _wanted(key: str, given: Any) -> list[str]:
    """The values as `spelt` writes them."""
    if key not in (*KEYS, "scenario"):
        raise GpumcpError(f"Unknown setting {key!r}. {suggestion(key, (*KEYS, 'scenario'))}")
    if key == "day":
        return [given.strip()] if isinstance(given, str) else [str(name) for name in given]
    return [spelt(tuple(sorted(value)) if isinstance(value, list) else value) for value in swept_values(key, given)]


def _spellings(ensemble: Ensemble, key: str) -> set[str]:
    if key == "day":
        return {ensemble.day_name.lower(), ensemble.day.name.lower()}
    return {spelt(ensemble.number if key == "scenario" else ensemble.setting(key)).lower()}
