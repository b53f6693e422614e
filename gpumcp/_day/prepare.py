"""From users' files to a day."""

import datetime as dt
import numbers
from collections.abc import Sequence
from dataclasses import replace

from gpumcp import _limits
from gpumcp._day.cities import CITY_RADIUS_KM
from gpumcp._day.classic import read_classic
from gpumcp._day.day import Day, labelled
from gpumcp._day.demand import table_demand
from gpumcp._day.gravity import RECIPES
from gpumcp._day.partners import THRESHOLD, choose_partners
from gpumcp._day.population import city_population
from gpumcp._day.schedule import build_day, require_flights, with_seats, within_region
from gpumcp._day.tickets import tally_tickets
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._output import StrPath
from gpumcp._readers.account import Account
from gpumcp._readers.airports import read_airports
from gpumcp._readers.dates import DATE_ORDERS, date_span, day_number, day_text
from gpumcp._readers.grids import KINDS
from gpumcp._readers.outside_tables import installed_versions
from gpumcp._readers.pairs import read_partners
from gpumcp._readers.population import open_population
from gpumcp._readers.region import CONTIGUOUS_US, read_region
from gpumcp._readers.schedules import read_schedule
from gpumcp._readers.seats import read_seats, tail_key
from gpumcp._readers.selection import SCHEDULE, Selection
from gpumcp._readers.table import Sources
from gpumcp._readers.tickets import read_tickets


def prepare(
    flights: Sources | None = None,
    *,
    date: str | dt.date | tuple[str | dt.date, str | dt.date] | None = None,
    seats: Sources | None = None,
    airports: Sources | None = None,
    partners: Sources | None = None,
    tickets: Sources | None = None,
    population: Sources | None = None,
    demand_table: Sources | None = None,
    region: StrPath | Sequence[float] | None = None,
    fill_seats: int | str | None = None,
    city_radius: float = CITY_RADIUS_KM,
    partner_threshold: float = THRESHOLD,
    population_kind: str | None = None,
    population_recipe: str = "standard",
    population_region: StrPath | Sequence[float] | None = None,
    date_order: str | None = None,
    classic: tuple[StrPath, StrPath, StrPath] | None = None,
    transfers: Sources | None = None,
    name: str | None = None,
) -> Day:
    """Make a day of a schedule and its demand, as `gpumcp prepare` does.

    Each table is a path (a file, plain or compressed, a workbook, a zip or a folder), a DataFrame, or a list of them.
    Notes and warnings go to the `gpumcp` logger, and are kept with the day.

    Parameters
    ----------
    flights : table
        The schedule: BTS On-Time files, or a plain table of flights or of the segments of trips.
    date : str, date or pair of them, optional
        The local date of departure to keep, or a range as "FIRST..LAST" or a pair. By default all dates are kept.
    seats, airports, partners : table, optional
        Seats by tail, airports to add to the built-in ones, and partnerships between carriers.
    tickets, population, demand_table : table, optional
        The sources of the three kinds of demand: tickets, gravity and table.
    region : str, path or (west, south, east, north), optional
        Where flights must start and end: "contiguous-us", "all", a box in degrees, or a GeoJSON file.
    fill_seats : int or "median", optional
        The seats of flights that have no seat count. Without it, such flights are dropped.
    city_radius : float
        Airports within this many km of each other are one city.
    partner_threshold : float
        The share of two-flight tickets above which two carriers count as partners.
    population_kind : {"density", "count"}, optional
        What the cells of a grid hold, if its name does not say.
    population_recipe : {"standard", "published"}
        With "published", cities are weighed as the published program weighs them.
    population_region : as `region`, optional
        Where people are counted, if not in `region`.
    date_order : {"mdy", "dmy"}, optional
        How to read a date such as 01/02/2024.
    classic : three paths, optional
        The published program's demand, flights and connections, in place of all other inputs.
    transfers : table or "none", optional
        Changes between stations, and each station's least connecting time.
    name : str, optional
        What results and figures call the day. By default it is named by its dates.

    Returns
    -------
    Day
        The day, which `run` takes and `save_day` stores.

    Raises
    ------
    GpumcpError
        If an option is wrong or an input cannot be read. The message names the file, the line and the remedy.

    Examples
    --------
    >>> day = gpumcp.prepare("flights.csv", demand_table="demand.csv", name="Spring")  # doctest: +SKIP
    >>> gpumcp.save_day(day, "day.h5")  # doctest: +SKIP
    """
    _require_name(name)
    transfers = None if _says_none(transfers) else transfers
    if classic is not None:
        others = (
            flights,
            date,
            seats,
            airports,
            partners,
            tickets,
            population,
            demand_table,
            region,
            fill_seats,
            transfers,
        )
        if not isinstance(classic, tuple | list) or len(classic) != 3 or any(other is not None for other in others):
            raise GpumcpError("--classic takes three files (demand, flights, connections) and no other input.")
        return named(read_classic(*classic), name)
    if flights is None:
        raise GpumcpError("There is no schedule. Give --flights, or --classic.")
    _require_choice("--population-kind", population_kind, (None, *KINDS))
    _require_choice("--population-recipe", population_recipe, RECIPES)
    _require_choice("--date-order", date_order, (None, *DATE_ORDERS))
    _require_number("--city-radius", city_radius, 1000)
    _require_number("--partner-threshold", partner_threshold, 1)
    if population is None and (population_kind or population_region or population_recipe != "standard"):
        raise GpumcpError("--population-kind, -recipe and -region need --population.")
    fill = _fill(fill_seats)
    span = date_span(date) if date is not None else None

    # Small files are read, and large ones recognized, before any long work, so that mistakes show at once.
    account = Account()
    versions = installed_versions(account)
    area = read_region(region, account) if region is not None else None
    home = read_region(population_region, account) if population_region is not None else None
    places = read_airports(airports, account)
    given_partners = read_partners(partners, account) if partners is not None else None
    markets = read_tickets(tickets, account) if tickets is not None else None
    people = open_population(population, population_kind, account) if population is not None else None
    selection = Selection((day_number(span[0]), day_number(span[1])) if span else None, date_order)
    schedule = read_schedule(
        flights, selection, places, account, needs_seats=seats is None and fill in (None, "median")
    )

    rows = schedule.flights
    area = area or (CONTIGUOUS_US if schedule.from_bts else None)
    rows = within_region(rows, area, places, account) if area else rows
    require_flights(rows, schedule.name, account)
    year = int(day_text(rows["date"].median())[:4])
    flown = set(map(tail_key, rows["tail"][rows["seats"].isna()].unique()))
    rows = with_seats(rows, read_seats(seats, year, account, flown) if seats is not None else {}, fill, account)
    require_flights(rows, schedule.name, account)
    day = build_day(rows, places, city_radius, transfers, account)
    _check_dates(day, rows["date"].nunique(), selection, schedule.from_bts, account)

    demand, sold, two_flights = {}, None, {}
    if demand_table is not None:
        demand["table"] = table_demand(day, demand_table, places, account)
    if markets is not None:
        tally = tally_tickets(day, markets, places, account)
        demand["tickets"], sold, two_flights = tally.demand, tally.sold, dict(tally.two_flights)
    if people is not None:
        counts = city_population(day, people, home or area, population_recipe, account)
        day = replace(day, cities=replace(day.cities, population=counts), gravity_recipe=population_recipe)
    elif not demand:
        account.warn("The day has no demand, so it cannot be run. Give --population, --tickets or --demand-table.")
    partnerships = choose_partners(day.carriers, given_partners, two_flights, rows, partner_threshold, account)
    return replace(
        named(day, name),
        partners=partnerships,
        demand=demand,
        sold=sold,
        dropped=account.dropped(SCHEDULE),
        checksums=account.checksums,
        rows=account.rows(),
        notes=tuple(account.notes),
        versions=versions,
    )


def named(day: Day, name: str | None) -> Day:
    """The day under the user's name for it, if there is one. A synthetic day says so in its name."""
    _require_name(name)
    return day if name is None else replace(day, name=labelled(name.strip(), day.synthetic))


def _says_none(sources: Sources | None) -> bool:
    listed = sources if isinstance(sources, list | tuple) else [sources]
    return len(listed) == 1 and isinstance(listed[0], str) and listed[0].lower() == "none"


def _require_name(name: str | None) -> None:
    if name is not None and not (isinstance(name, str) and name.isprintable() and 0 < len(name.strip()) <= 100):
        raise GpumcpError(f"--name must be one line of 1 to 100 characters, not {name!r:.60}.")


def _check_dates(day: Day, dates: int, selection: Selection, from_bts: bool, account: Account) -> None:
    if selection.days and (lacking := selection.days[1] - selection.days[0] + 1 - dates):
        account.warn(f"{lacking:,} of the dates from {selection} have no flights. --flights takes several files.")
    if not selection.days and from_bts and dates > 1:
        account.warn(f"All {dates:,} dates of the schedule are taken ({day.name}). Choose one with --date.")


def _fill(fill: int | str | None) -> int | str | None:
    if fill is None or fill == "median":
        return fill
    if not str(fill).isdecimal() or len(str(fill)) > 9 or int(fill) > _limits.SEATS_PER_FLIGHT:
        most = _limits.SEATS_PER_FLIGHT
        raise GpumcpError(f"--fill-seats must be 'median' or a whole number from 0 to {most:,}, not {fill!r}.")
    return int(fill)


def _require_choice(option: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        raise GpumcpError(f"Unknown {option} {value!r}. {suggestion(str(value), filter(None, choices))}")


def _require_number(option: str, value: float, most: float) -> None:
    if not isinstance(value, numbers.Real) or not 0 <= value <= most:
        raise GpumcpError(f"{option} must be a number from 0 to {most:,}, not {value!r}.")
