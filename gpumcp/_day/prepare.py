"""From users' files to a day."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from gpumcp._arguments import one_of, real_number
from gpumcp._day.classic import read_classic
from gpumcp._day.day import Day, labelled
from gpumcp._day.demand import table_demand
from gpumcp._day.gathering import dropped_rows, gather
from gpumcp._day.gravity import RECIPES
from gpumcp._day.options import checked_fill, require_name, says_none
from gpumcp._day.partners import THRESHOLD, choose_partners
from gpumcp._day.population import city_population
from gpumcp._day.scale import to_scale
from gpumcp._day.schedule import Joining, build_day
from gpumcp._day.tickets import tally_tickets
from gpumcp._day.walks import WALK_RADIUS_M
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account
from gpumcp._readers.airports import read_airports
from gpumcp._readers.dates import DATE_ORDERS, Dates, date_span, day_number
from gpumcp._readers.grids import KINDS
from gpumcp._readers.gtfs.feed import FeedPaths
from gpumcp._readers.gtfs.timetable import Reading
from gpumcp._readers.outside_tables import installed_versions
from gpumcp._readers.pairs import read_partners
from gpumcp._readers.population import open_population
from gpumcp._readers.region import read_region
from gpumcp._readers.selection import Selection
from gpumcp._readers.table import Sources
from gpumcp._readers.tickets import read_tickets
from gpumcp._vocabulary import AIR, GROUND, Vocabulary


def prepare(
    flights: Sources | None = None,
    *,
    date: Dates | None = None,
    seats: Sources | None = None,
    airports: Sources | None = None,
    partners: Sources | None = None,
    tickets: Sources | None = None,
    population: Sources | None = None,
    demand_table: Sources | None = None,
    region: StrPath | Sequence[float] | None = None,
    fill_seats: int | str | None = None,
    city_radius: float | None = None,
    partner_threshold: float = THRESHOLD,
    population_kind: str | None = None,
    population_recipe: str = "standard",
    population_region: StrPath | Sequence[float] | None = None,
    date_order: str | None = None,
    classic: tuple[StrPath, StrPath, StrPath] | None = None,
    transfers: Sources | None = None,
    name: str | None = None,
    gtfs: FeedPaths | None = None,
    feed_date: str | dt.date | None = None,
    walk_radius: float | None = None,
    duplicate_trips: str | None = None,
    catchment: float | None = None,
) -> Day:
    """Make a day from a schedule and its demand, as ``gpumcp prepare`` does.

    A *table* below is a path, a DataFrame, or a list of them. A path may name a CSV or Parquet file, a workbook, a
    zip or a folder. Notes and warnings go to the ``gpumcp`` logger, and are kept with the day.

    Parameters
    ----------
    flights : table, optional
        The schedule: BTS On-Time files, or a table with the columns carrier, origin, destination, departure, arrival
        and seats. One of ``flights``, ``gtfs`` and ``classic`` is needed.
    date : str, date or pair of them, optional
        The local date of departure to keep, or a range as ``"FIRST..LAST"`` or a pair. By default all are kept.
    seats : table, optional
        Seats by tail (the FAA registry, Schedule B-43, or the columns tail and seats), or by a feed's routes.
    airports : table, optional
        Airports to add to the built-in ones, or to correct: code, latitude, longitude, and perhaps timezone.
    partners : table, optional
        Partnerships, as the columns carrier and partner. By default they are taken from the tickets, or else from
        the schedule's marketing carriers.
    tickets : table, optional
        DB1B Coupon, DB1B Market or DB1C files, which give the demand ``"tickets"``.
    population : table, optional
        A grid, or the columns latitude, longitude and population, which give the demand ``"gravity"``.
    demand_table : table, optional
        The columns origin, destination and weight, or a square matrix, which give the demand ``"table"``.
    region : str, path or (west, south, east, north), optional
        Where flights must start and end: ``"contiguous-us"``, ``"all"``, a box in degrees, or a GeoJSON file. The
        default is the contiguous US for BTS files, and otherwise the world.
    fill_seats : int or "median", optional
        The seats of flights that have no seat count: this number, or the median of their carrier's flights. By
        default such flights are dropped.
    city_radius : float, optional
        Airports within this many km of each other are one city. The default is 50, and 0 for feeds without flights.
    partner_threshold : float, default 0.1
        Two carriers are partners if either shares more than this part of its two-flight tickets with the other.
    population_kind : {"density", "count"}, optional
        What the cells of a grid hold, if its name does not say.
    population_recipe : {"standard", "published"}, default "standard"
        With ``"published"``, cities are weighed as the published program weighs them.
    population_region : str, path or (west, south, east, north), optional
        Where people are counted, if not in ``region``.
    date_order : {"mdy", "dmy"}, optional
        Whether the month or the day comes first in a date such as 01/02/2024.
    classic : three paths, optional
        The published program's files of demand, flights and connections, in place of all other inputs.
    transfers : table or "none", optional
        Changes between stations, as the columns origin, destination and minutes. ``"none"`` leaves out those that
        the feeds list.
    name : str, optional
        What results and figures call the day. By default it is named by its dates.
    gtfs : path or list of paths, optional
        GTFS feeds, as zips or folders, in place of ``flights`` or beside them. They need ``date``, and either
        ``fill_seats`` or ``seats``.
    feed_date : str or date, optional
        For feeds that do not cover ``date``: the date whose timetable is run on it, at the same local times.
    walk_radius : float, optional
        Stations of feeds within this many metres of each other are joined by a walk. The default is 200.
    duplicate_trips : {"drop", "keep"}, optional
        What becomes of a feed's trips that have the stops and times of another. By default they are dropped.
    catchment : float, optional
        People count only within this many km of an airport or station. For feeds without flights the default is 5 on
        a local network and 50 on another; otherwise there is no limit.

    Returns
    -------
    Day
        The day, which ``run`` takes and ``save_day`` stores.

    Raises
    ------
    GpumcpError
        If an argument is wrong or an input cannot be read. The message names the file, the line and the remedy.

    Examples
    --------
    >>> import pandas as pd
    >>> flights = pd.DataFrame(
    ...     [
    ...         ("LH", "FRA", "MUC", "2024-05-01T08:00", "2024-05-01T09:00", 180),
    ...         ("LH", "MUC", "VIE", "2024-05-01T10:00", "2024-05-01T11:00", 120),
    ...     ],
    ...     columns=["carrier", "origin", "destination", "departure", "arrival", "seats"],
    ... )
    >>> demand = pd.DataFrame({"origin": ["FRA"], "destination": ["VIE"], "weight": [1]})
    >>> gpumcp.prepare(flights, demand_table=demand, name="May Day")
    <Day 'May Day': 2 flights, 3 cities>
    """
    require_name(name)
    feed_transfers = not says_none(transfers)
    transfers = transfers if feed_transfers else None
    if gtfs is None and (feed_date, walk_radius, duplicate_trips) != (None, None, None):
        raise GpumcpError("`--feed-date`, `--walk-radius` and `--duplicate-trips` are for feeds. Give `--gtfs` too.")
    if classic is not None:
        tables = (flights, gtfs, seats, airports, partners, tickets, population, demand_table, transfers)
        alone = all(other is None for other in (*tables, date, region, fill_seats, catchment))
        if not (alone and isinstance(classic, tuple | list) and len(classic) == 3):
            raise GpumcpError("`--classic` takes three files (demand, flights, connections) and no other input.")
        return named(read_classic(*classic), name)
    if flights is None and gtfs is None:
        raise GpumcpError("There is no schedule. Give `--flights`, `--gtfs` or `--classic`.")
    one_of("`--duplicate-trips`", duplicate_trips, (None, "drop", "keep"))
    one_of("`--population-kind`", population_kind, (None, *KINDS))
    one_of("`--population-recipe`", population_recipe, RECIPES)
    one_of("`--date-order`", date_order, (None, *DATE_ORDERS))
    real_number("`--city-radius`", 0 if city_radius is None else city_radius, 0, 1000)
    real_number("`--walk-radius`", 0 if walk_radius is None else walk_radius, 0, 100_000)
    real_number("`--catchment`", 0 if catchment is None else catchment, 0, 20_000)
    real_number("`--partner-threshold`", partner_threshold, 0, 1)
    if population is None and (population_kind or population_region or population_recipe != "standard"):
        raise GpumcpError("`--population-kind`, `--population-recipe` and `--population-region` need `--population`.")
    if population is None and catchment is not None:
        raise GpumcpError("`--catchment` needs `--population`.")
    fill = checked_fill(fill_seats)
    span = date_span(date) if date is not None else None

    # Small files are read, and large ones recognized, before any long work, so that mistakes show at once.
    account = Account(words=Vocabulary(AIR if flights is not None else GROUND))
    versions = installed_versions(account)
    area = read_region(region, account) if region is not None else None
    home = read_region(population_region, account) if population_region is not None else None
    places = read_airports(airports, account)
    given_partners = read_partners(partners, account) if partners is not None else None
    markets = read_tickets(tickets, account) if tickets is not None else None
    people = open_population(population, population_kind, account) if population is not None else None
    selection = Selection((day_number(span[0]), day_number(span[1])) if span else None, date_order)
    shift = (date_span(feed_date)[0] - span[0]).days if feed_date is not None and span else 0
    reading = Reading(selection, shift, flights is not None, duplicate_trips == "keep", feed_transfers)
    gathered = gather(flights, gtfs, reading, seats, fill, area, places, account)
    rows, area, timetable = gathered.rows, gathered.region, gathered.timetable
    walk_m = WALK_RADIUS_M if walk_radius is None else walk_radius
    day = build_day(rows, places, Joining(city_radius, transfers, walk_m, timetable), account)
    if timetable:
        day = to_scale(day, timetable, beside_flights=flights is not None)
        account.words = day.words if flights is None else account.words

    demand, sold, two_flights = {}, None, {}
    if demand_table is not None:
        demand["table"] = table_demand(day, demand_table, places, account)
    if markets is not None:
        tally = tally_tickets(day, markets, places, account)
        demand["tickets"], sold, two_flights = tally.demand, tally.sold, dict(tally.two_flights)
    if people is not None:
        counts = city_population(day, people, home or area, catchment, population_recipe, account)
        day = replace(day, cities=replace(day.cities, population=counts), gravity_recipe=population_recipe)
    elif not demand and timetable:
        day = replace(day, defaults=day.defaults | {"demand": "uniform"})
        account.note(
            "No demand is given, so runs use uniform demand. Give `--demand-table` or `--population` for more."
        )
    elif not demand:
        account.warn(
            "The day has no demand, so it cannot be run. Give `--population`, `--tickets` or `--demand-table`."
        )
    partnerships = choose_partners(day.carriers, given_partners, two_flights, rows, partner_threshold, account)
    return replace(
        named(day, name),
        partners=partnerships,
        demand=demand,
        sold=sold,
        dropped=dropped_rows(account),
        checksums=account.checksums,
        rows=account.rows(),
        notes=tuple(account.notes),
        versions=versions,
    )


def named(day: Day, name: str | None) -> Day:
    """The day under the user's name for it, if there is one. A synthetic day says so in its name."""
    require_name(name)
    return day if name is None else replace(day, name=labelled(name.strip(), day.synthetic))
