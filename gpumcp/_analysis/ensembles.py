"""The scenarios of a results file, each with its realizations, and the choice among them by `where`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpumcp._analysis.means import UNKNOWN
from gpumcp._analysis.measures import MEASURES, OF_PARTS, evaluate
from gpumcp._analysis.reader import Reader
from gpumcp._analysis.transitions import grid_until
from gpumcp._arrays import Array, Int64s
from gpumcp._day.day import Day, Demand, labelled
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._results.intervals import Estimate
from gpumcp._results.record import Maker, Record
from gpumcp._results.results import Results, load_results
from gpumcp._results.store import ResultsFile
from gpumcp._scenario.passengers import classes_of
from gpumcp._scenario.settings import SETTINGS, Scenario
from gpumcp._scenario.values import spelt
from gpumcp._study.sweeps import swept_values

Choice = int | str | Mapping[str, Any] | None

KEYS = ("day", *SETTINGS)
NO_CLASSES = "This needs scenarios with classes of passengers. Give a table of classes to the run, with `--passengers`."


class Lacking(GpumcpError):
    """The file cannot give this table or figure. It is left out where the user asked for all that apply."""


@dataclass(frozen=True)
class Ensemble:
    """One scenario's realizations. Its arrays belong to the reader, so that a list of these is small."""

    reader: Reader
    number: int

    @property
    def file(self) -> ResultsFile:
        return self.reader.file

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
    def indices(self) -> Int64s:
        return self.file.held[self.number]

    @property
    def size(self) -> int:
        return len(self.indices)

    @property
    def horizon(self) -> int | None:
        """The number of agents, unless they come until nobody more can be served."""
        return self.reader.horizon(self.number)

    @property
    def grid(self) -> Int64s:
        return grid_until(self.horizon)

    @property
    def measures(self) -> dict[str, Array]:
        return self.reader.measures(self.number)

    def mean(self, name: str) -> Estimate:
        """Of one measure, over the realizations. NaN if the run did not count it."""
        return MEASURES[name].mean(self.measures[name]) if name in self.measures else UNKNOWN

    @property
    def classes(self) -> dict[str, float]:
        """The share of each class of passengers. Empty without a table of classes."""
        return {each.name: each.share for each in classes_of(self.scenario)} if self.scenario.passengers else {}

    def names_of(self, part: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The codes of the carriers, cities or classes, and the names under which they are shown."""
        if part == "city":
            return self.day.cities.name, self.day.cities.title
        if part == "carrier":
            return self.day.carriers, self.day.carrier_titles
        return tuple(self.classes), tuple(self.classes)

    def measures_by(self, part: str) -> dict[str, Array]:
        """The measures of each carrier, city or class, with a row for each realization."""
        if part == "class" and not self.classes:
            raise Lacking(NO_CLASSES)
        if values := evaluate(OF_PARTS[part], self.reader.sample(self.number)):
            return values
        raise Lacking(f"{self.file.path} is from a version of gpumcp that kept no counts by {part}. Run it again.")

    def means_by(self, part: str) -> dict[str, Estimate]:
        return {name: OF_PARTS[part][name].mean(values) for name, values in self.measures_by(part).items()}

    def record(self) -> Record:
        """Without the large tallies, unless they happen to be in memory."""
        return self.reader.record(self.number, large=False)

    def whole_record(self) -> Record:
        record = self.reader.record(self.number, large=True)
        if record.pair_passengers is None:
            raise Lacking(
                f"{self.file.path} has no tallies of pairs, flights and connections. Run it again with `--tallies all`."
            )
        return record

    def demand(self) -> Demand:
        return self.reader.demand(self.number)

    def everything(self) -> list["Ensemble"]:
        """All ensembles of the same file."""
        return [Ensemble(self.reader, number) for number in self.file.held]

    def setting(self, key: str) -> Any:
        return self.day_name if key == "day" else getattr(self.scenario, key)


def file_of(results: Results | StrPath) -> ResultsFile:
    return (results if isinstance(results, Results) else load_results(results))._file


def ensembles_of(file: ResultsFile, where: Choice = None) -> list[Ensemble]:
    """The ensembles that `where` chooses. There is at least one."""
    if not file.held:
        raise GpumcpError(f"{file.path} holds no realizations yet. Run it again with `--resume`, or merge shards.")
    reader = Reader(file)
    return matching([Ensemble(reader, number) for number in file.held], conditions(where))


def makers(ensembles: Sequence[Ensemble]) -> list[tuple[Maker, int]]:
    """Each device with the number of realizations that it ran, the busiest first."""
    return Counter(maker for each in ensembles for maker in each.record().made_by).most_common()


def conditions(choice: Choice) -> dict[str, list[str]]:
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


def matching(ensembles: Sequence[Ensemble], wanted: Mapping[str, list[str]]) -> list[Ensemble]:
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


def _wanted(key: str, given: Any) -> list[str]:
    """The values as `spelt` writes them."""
    if key not in (*KEYS, "scenario"):
        raise GpumcpError(f"Unknown setting {key!r}. {suggestion(key, (*KEYS, 'scenario'))}")
    if key == "day":
        return [given.strip()] if isinstance(given, str) else [str(name) for name in given]
    return [spelt(value) for value in swept_values(key, given)]


def _spellings(ensemble: Ensemble, key: str) -> set[str]:
    if key == "day":
        return {ensemble.day_name.lower(), ensemble.day.name.lower()}
    return {spelt(ensemble.number if key == "scenario" else ensemble.setting(key)).lower()}
