"""A whole sweep as one xarray Dataset, with its settings as dimensions (docs/statistics.md)."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from gpumcp._analysis.curves import fractions
from gpumcp._analysis.ensembles import KEYS, Ensemble, Lacking, ensembles_of, file_of
from gpumcp._analysis.measures import MEASURES, OF_PARTS
from gpumcp._analysis.naming import varying
from gpumcp._arrays import Array
from gpumcp._bins import T_GRID
from gpumcp._day.export import day_table
from gpumcp._errors import GpumcpError
from gpumcp._memory import require_memory
from gpumcp._output import StrPath
from gpumcp._results.results import Results
from gpumcp._scenario.values import spelt

if TYPE_CHECKING:
    import xarray

_CURVES = {
    "served_fraction": "P(t), the fraction of the first t agents who are served",
    "seats_left": "the fraction of the seats that are free after t agents",
    "flights_left": "the fraction of the flights that have a free seat after t agents",
}
_OF_A_FLIGHT = ("carrier", "origin", "destination", "departure", "arrival", "seats")


class _Piece(NamedTuple):
    """One scenario's part of a variable."""

    name: str
    meaning: str
    places: dict[str, Array]  # For each dimension, the positions of the values. They broadcast against each other.
    values: Array


def to_xarray(results: Results | StrPath, *, where: int | str | Mapping[str, Any] | None = None) -> "xarray.Dataset":
    """Gather a whole sweep in one xarray Dataset, with a dimension for each setting that varies.

    This needs xarray, which gpumcp does not install by default: run ``pip install xarray h5netcdf``.

    Parameters
    ----------
    results : Results or path
        What `run`, `rank` or `merge` returned, or the file that it wrote.
    where : int, str or mapping, optional
        The scenarios to include, as in `table`; by default, all.

    Returns
    -------
    xarray.Dataset
        The measures and curves of each realization, the measures of each carrier, city and class, and the mean
        passengers of each pair of cities and each flight. A combination of settings that was not run is NaN. The
        manual's page on statistics lists the variables.

    Raises
    ------
    GpumcpError
        If xarray is not installed, if `where` fits no scenario, or if the Dataset would not fit in memory.

    Examples
    --------
    >>> sweep = gpumcp.to_xarray(results)
    >>> dict(sweep["served"].sizes)
    {'cooperation': 2, 'realization': 4}
    """
    try:
        import xarray
    except ImportError:
        raise GpumcpError("This needs xarray. Install it with: pip install xarray h5netcdf") from None
    ensembles = ensembles_of(file_of(results), where)
    settings = {key: _labels([each.setting(key) for each in ensembles]) for key in varying(ensembles)}
    axes = {key: _axis(labels) for key, labels in settings.items()} | _other_axes(ensembles)
    arrays: dict[str, tuple[tuple[str, ...], Array, dict[str, str]]] = {}
    for number, each in enumerate(ensembles):
        scenario = {key: axes[key].get_loc(labels[number]) for key, labels in settings.items()}
        for piece in _pieces(each, axes):
            places = scenario | piece.places
            if piece.name not in arrays:
                shape = [len(axes[dimension]) for dimension in places]
                require_memory(
                    16 * math.prod(shape), f"{piece.name} of the sweep", "Choose fewer scenarios with `where`."
                )
                arrays[piece.name] = tuple(places), np.full(shape, np.nan), {"long_name": piece.meaning}
            arrays[piece.name][1][tuple(places.values())] = piece.values
    used = {dimension for dimensions, _, _ in arrays.values() for dimension in dimensions}
    coordinates = {name: (name, axis.to_numpy()) for name, axis in axes.items()} | _names(ensembles, axes)
    first = ensembles[0]
    about = {"name": first.file.header.name, "seed": str(first.file.header.seed)}
    about |= {key: spelt(first.setting(key)) for key in KEYS if key not in settings}
    return xarray.Dataset(arrays, {name: each for name, each in coordinates.items() if each[0] in used}, about)


def _labels(values: Sequence[Any]) -> Sequence[Any]:
    """Numbers stay numbers. Anything else is the text that the command line takes."""
    return values if all(isinstance(value, int | float) for value in values) else list(map(spelt, values))


def _axis(labels: Sequence[Any]) -> pd.Index:
    axis = pd.Index(labels).unique()
    return axis if isinstance(labels[0], str) else axis.sort_values()


def _other_axes(ensembles: Sequence[Ensemble]) -> dict[str, pd.Index]:
    days = list({each.day_number: each.day for each in ensembles}.values())
    last = max(each.horizon or 10 * int(each.measures["last_t"].max()) for each in ensembles)
    axes = {
        "realization": pd.Index(np.unique(np.concatenate([each.indices for each in ensembles]))),
        "t": pd.Index(T_GRID[: np.searchsorted(T_GRID, max(last, 1), side="right")]),
        **{
            part: pd.Index(sorted({code for each in ensembles for code in each.names_of(part)[0]})) for part in OF_PARTS
        },
    }
    axes |= {"origin": axes["city"], "destination": axes["city"]}
    return axes | ({"flight": pd.RangeIndex(len(days[0].flights))} if len(days) == 1 else {})


def _pieces(ensemble: Ensemble, axes: Mapping[str, pd.Index]) -> Iterator[_Piece]:
    rows = axes["realization"].get_indexer(ensemble.indices)
    codes = {part: axes[part].get_indexer(ensemble.names_of(part)[0]) for part in OF_PARTS}
    yield _Piece("scenario", "the scenario's number in the results file", {}, np.array(ensemble.number))
    with contextlib.suppress(Lacking):
        record, demand = ensemble.whole_record(), ensemble.demand()
        pairs = {"origin": codes["city"][demand.origin], "destination": codes["city"][demand.destination]}
        yield _Piece("pair_passengers", "mean passengers of the pair", pairs, record.pair_passengers / len(record))
        yield _Piece("pair_demand_share", "the pair's share of demand", pairs, demand.weight / int(demand.weight.sum()))
        if "flight" in axes:
            flights = {"flight": axes["flight"].to_numpy()}
            yield _Piece(
                "flight_passengers", "mean passengers on board", flights, record.flight_passengers / len(record)
            )
    for name, values in ensemble.measures.items():
        yield _Piece(name, MEASURES[name].meaning, {"realization": rows}, values)
    columns = np.flatnonzero(axes["t"] <= (ensemble.horizon or np.inf))
    for name, values in fractions(ensemble).items():
        yield _Piece(f"{name}_curve", _CURVES[name], {"realization": rows[:, None], "t": columns}, values[:, columns])
    if ensemble.classes:
        places = {"realization": rows[:, None, None], "class": codes["class"][:, None], "t": columns}
        served = ensemble.record().class_served[:, :, columns]
        yield _Piece("class_served_curve", "the agents of the class who are served by t", places, served)
    for part, measures in OF_PARTS.items():
        with contextlib.suppress(Lacking):
            for name, values in ensemble.measures_by(part).items():
                places = {"realization": rows[:, None], part: codes[part]}
                yield _Piece(f"{part}_{name}", measures[name].meaning, places, values)


def _names(ensembles: Sequence[Ensemble], axes: Mapping[str, pd.Index]) -> dict[str, tuple[str, Array]]:
    title = {code: name for each in ensembles for code, name in zip(*each.names_of("city"), strict=True)}
    titles = axes["city"].map(title).to_numpy()
    names = {f"{axis}_name": (axis, titles) for axis in ("city", "origin", "destination")}
    if "flight" in axes:
        flights = day_table(ensembles[0].day, "flights")
        names |= {f"flight_{column}": ("flight", flights[column].to_numpy()) for column in _OF_A_FLIGHT}
    return names
