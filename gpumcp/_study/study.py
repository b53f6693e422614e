"""A study: the plan of a run, as a frozen value. Threads, GPUs and array tasks only take slices of it."""

import logging
import numbers
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

from gpumcp import _limits
from gpumcp._arguments import one_of, whole_number
from gpumcp._day.day import Day
from gpumcp._day.store import has_own_defaults
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._scenario.day_defaults import each_once
from gpumcp._scenario.passengers import PassengerClass, Passengers
from gpumcp._scenario.settings import Scenario
from gpumcp._scenario.values import NOTHING, spelt
from gpumcp._study.blocks import as_entries
from gpumcp._study.ranking import ALSO_CALLED, MEASURES, SETTING_OF, Ranking
from gpumcp._study.sweeps import require_few_scenarios

PLAIN_KEYS = ("name", "size", "realizations", "seed", "itineraries", "tallies")  # a study file holds them as they are
TALLIES = ("all", "light")


@dataclass(frozen=True, kw_only=True)
class Study:
    """A plan to run each scenario on each day, a number of times.

    Give it to ``run`` or ``submit``. Each argument is also an attribute, which cannot be changed.

    Parameters
    ----------
    name : str, optional
        The title of the study's reports. By default they show the names of its days.
    days : sequence of Day or path, optional
        Each is a ``Day``, a day file, or a results file, which stands for the days inside it. Without any, the
        built-in synthetic day is used.
    size : float, optional
        The size of the built-in synthetic day. At 1, the default, it is like a US day.
    scenarios : sequence of Scenario, optional
        The scenarios to run; by default one, with every setting at its default. A repeated one is run once.
    realizations : int, default 8
        The number of realizations of each scenario.
    seed : int, optional
        A number from 0 to 2**64 - 1 that fixes the results. Without it, each run draws a fresh one.
    itineraries : bool, default False
        Whether to store every booking.
    tallies : {"all", "light"}, default "all"
        With "light", the passengers of each pair, flight and connection are not counted, which saves time and space.
    ranking : tuple, optional
        What the study ranks. ``rank`` sets it, and so does the ``[rank]`` table of a study file.

    Raises
    ------
    GpumcpError
        If a value is not valid, or there are more than 10,000 scenarios over all days.

    Examples
    --------
    >>> scenarios = [gpumcp.Scenario(), gpumcp.Scenario(remove_aircraft=0.5)]
    >>> study = gpumcp.Study(days=["day.h5"], scenarios=scenarios, realizations=3, seed=1)
    >>> gpumcp.run(study, output="half.h5")
    <Results 'half.h5': 2 scenarios, 6 realizations>
    """

    name: str = ""
    days: Sequence[Day | StrPath] = ()
    size: float | None = None
    scenarios: Sequence[Scenario] = (Scenario(),)
    realizations: int = 8
    seed: int | None = None
    itineraries: bool = False
    tallies: str = "all"
    ranking: Ranking | None = None

    def __post_init__(self) -> None:
        days = _several("days", self.days, (Day, str, os.PathLike), "day files")
        self._set("days", tuple(day if isinstance(day, Day) else Path(day) for day in days))
        self._set("scenarios", _told_apart(_several("scenarios", self.scenarios, (Scenario,), "scenarios")))
        self._set("realizations", whole_number("realizations", self.realizations, 1, _limits.REALIZATIONS))
        if self.seed is not None:
            self._set("seed", whole_number("seed", self.seed, 0, 2**64 - 1))
        if not isinstance(self.name, str):
            raise GpumcpError(f"name must be text, not {self.name!r}.")
        if not isinstance(self.itineraries, bool):
            raise GpumcpError(f"itineraries must be true or false, not {self.itineraries!r}.")
        one_of("tallies", self.tallies, TALLIES)
        if self.ranking is not None:
            self._set("ranking", _checked_ranking(self.ranking))
        if self.size is not None:
            if isinstance(self.size, bool) or not isinstance(self.size, numbers.Real):
                raise GpumcpError(f"size must be a number, not {self.size!r}.")
            if self.days:
                raise GpumcpError("size is that of the built-in synthetic day. Leave it out when a day is given.")
            self._set("size", float(self.size))
        if not self.scenarios:
            raise GpumcpError("A study needs at least one scenario.")
        require_few_scenarios(max(len(self.days), 1) * len(self.scenarios))

    def to_toml(self) -> str:
        """Write the study as the text of a study file.

        Returns
        -------
        str
            TOML that ``load_study`` reads back as this study.

        Raises
        ------
        GpumcpError
            If a day is in memory only, and so has no path to name.
        """
        if any(isinstance(day, Day) for day in self.days):
            raise GpumcpError(
                "A study file names its days by path. Write each with save_day, and give the study the paths."
            )
        table: dict[str, Any] = {"days": [str(day) for day in self.days]} if self.days else {}
        table |= {key: getattr(self, key) for key in PLAIN_KEYS if getattr(self, key) is not None}
        scenarios = self.scenarios
        if not any(has_own_defaults(day) for day in self.days if not isinstance(day, Day)):
            # The default cost is then the same on every day, so it is written out. str() drops the mark of `Unset`.
            scenarios = each_once(replace(each, cost=str(each.cost)) for each in scenarios)
        table |= as_entries(scenarios)
        if self.ranking:  # A ranking's file has a horizon by default, so it must say when there is none.
            table |= {"agents": table.get("agents", NOTHING), "rank": self.ranking._asdict()}
        return tomli_w.dumps(table)

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


def fresh_seed() -> int:
    seed = secrets.randbits(48)  # Short enough to pass through any reader of JSON unrounded.
    logging.getLogger("gpumcp").info("Seed %d, freshly drawn. Give `--seed %d` to repeat this run.", seed, seed)
    return seed


def _told_apart(scenarios: Sequence[Scenario]) -> tuple[Scenario, ...]:
    """Drop repeated scenarios, and give each distinct table of classes a name that no other table has."""
    tables: dict[tuple[PassengerClass, ...], Passengers] = {}
    for table in dict.fromkeys(each.passengers for each in scenarios if each.passengers):
        taken = spelt(table) in {NOTHING, *(other.name for other in tables.values())}
        tables[table] = Passengers(table, f"{spelt(table)} #{len(tables) + 1}" if taken else spelt(table))
    named = (replace(each, passengers=tables[each.passengers]) if each.passengers else each for each in scenarios)
    return each_once(named)


def _checked_ranking(ranking: Any) -> Ranking:
    if not isinstance(ranking, Ranking) or not isinstance(ranking.by, str):
        raise GpumcpError(f'A ranking must say what it ranks, as in by = "airport", not {ranking!r}.')
    among = ranking.among.split(",") if isinstance(ranking.among, str) else ranking.among
    return Ranking(
        one_of("kind of candidate", ALSO_CALLED.get(ranking.by, ranking.by), tuple(SETTING_OF)),
        tuple(dict.fromkeys(code.strip() for code in _several("among", among, (str,), "codes, as text"))),
        whole_number("top", ranking.top, 1, _limits.SCENARIOS),
        whole_number("greedy", ranking.greedy, 0, _limits.SCENARIOS),
        one_of("measure", ranking.measure, MEASURES),
    )


def _several(name: str, value: Any, kinds: tuple[type, ...], what: str) -> Sequence[Any]:
    values = (value,) if isinstance(value, kinds) else value
    if not isinstance(values, Sequence) or not all(isinstance(each, kinds) for each in values):
        raise GpumcpError(f"{name} must be a list of {what}, not {value!r}.")
    return values
