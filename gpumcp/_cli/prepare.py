"""Make a day file from a schedule and its demand.

Files may be CSV (plain or gzipped), Parquet or Excel, and may stay in the zip that they came in. Each is recognized by
its columns. Every input option takes one file or several.
"""

import argparse
import re

from gpumcp._cli.info import describe
from gpumcp._errors import GpumcpError
from gpumcp._output import check_output, is_among
from gpumcp._spelling import flag_of

_TABLES = {
    "flights": "the schedule: BTS On-Time files, or a table of carrier, origin, destination, departure, arrival, seats",
    "gtfs": "GTFS feeds (zips or folders), with or without --flights; they need --date, and --fill-seats or --seats",
    "seats": "the seats of vehicles: the FAA registry, BTS Schedule B-43, or a table of seats by tail, route_id, "
    "route_type or agency_id",
    "airports": "airports to add or correct: a table of code, latitude, longitude, timezone, or the table of "
    "OurAirports, BTS or OpenFlights",
    "partners": "partnerships, as a table of carrier, partner (default: found from the tickets, or else from the "
    "marketing carriers)",
    "tickets": "DB1B Coupon, DB1B Market or DB1C files, for ticket demand",
    "population": "a GPW or GHSL grid, or a table of latitude, longitude, population, for gravity demand",
    "demand_table": "your own demand: a table of origin, destination, weight and perhaps fare, or a square matrix",
    "transfers": "the time that a change takes within or between stations, as a table of origin, destination, "
    "minutes; --transfers none ignores those that feeds list",
}
_SETTINGS = {
    "date": (str, "DATE", "keep only this local date of departure, such as 2023-04-18 or 2023-04-18..2023-04-24"),
    "feed_date": (str, "DATE", "for feeds that do not cover --date: use their timetable of this date instead"),
    "region": (
        str,
        "REGION",
        "keep only flights within contiguous-us (the default for BTS files), all, a box WEST,SOUTH,EAST,NORTH, or the "
        "shape in a GeoJSON file",
    ),
    "fill_seats": (str, "N|median", "give flights and trips without a seat count N seats, or their carrier's median"),
    "city_radius": (float, "KM", "airports this close are one city (default: 50, or 0 for feeds without flights)"),
    "walk_radius": (float, "M", "a feed's stations this close are joined by a walk (default: 200; 0 joins none)"),
    "duplicate_trips": (str, "drop|keep", "what to do with trips that have the same stops and times (default: drop)"),
    "partner_threshold": (
        float,
        "SHARE",
        "two carriers are partners if either shares more than this part of its two-flight tickets with the other "
        "(default: 0.1)",
    ),
    "population_kind": (str, "density|count", "what the cells of a grid hold (default: what its file name says)"),
    "population_recipe": (
        str,
        "standard|published",
        "with published, cities are weighed as in the paper's own program (default: standard)",
    ),
    "population_region": (str, "REGION", "count only the people in this region (default: the same as --region)"),
    "catchment": (
        float,
        "KM",
        "count only the people this near an airport or station (default for feeds without flights: 5 on a local "
        "network, 50 on any other)",
    ),
    "date_order": (str, "mdy|dmy", "whether the month or the day comes first in a date such as 01/02/2024"),
}
_OPTIONS = (*_TABLES, *_SETTINGS, "classic")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (--flights FILE ... | --gtfs FILE ... | --classic ... | --synthetic SIZE) [options]"
    # Without this, argparse takes the box of `--region -130,20,-60,50` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("-o", "--output", default="day.h5", metavar="FILE", help="the day file (default: day.h5)")
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")
    parser.add_argument("--name", help="what results and figures call the day (default: its dates)")
    inputs, settings = parser.add_argument_group("inputs"), parser.add_argument_group("settings")
    for name, text in _TABLES.items():
        inputs.add_argument(flag_of(name), nargs="+", action="extend", metavar="FILE", help=text)
    for name, (kind, metavar, text) in _SETTINGS.items():
        settings.add_argument(flag_of(name), type=kind, metavar=metavar, help=text)
    others = parser.add_argument_group("other ways to make a day")
    others.add_argument(
        "--classic",
        nargs=3,
        metavar=("DEMAND", "FLIGHTS", "FCN"),
        help="read the three input files of the paper's own program",
    )
    others.add_argument("--synthetic", type=float, metavar="SIZE", help="invent a day of this size; 1 is like a US day")
    others.add_argument(
        "--synthetic-airports",
        type=int,
        metavar="N",
        help="the synthetic day's number of airports; with over 300, they span the world",
    )
    others.add_argument("--seed", type=int, help="the synthetic day's seed (default: 0)")


def execute(arguments: argparse.Namespace) -> None:
    import gpumcp
    from gpumcp._day.prepare import named

    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    output = check_output(arguments.output, force=arguments.force)
    inputs = [path for value in options.values() for path in (value if isinstance(value, list) else [str(value)])]
    if is_among(output, inputs):
        raise GpumcpError(f"{output} is one of the inputs. Choose another name for the day file.")
    if arguments.synthetic is None:
        if arguments.seed is not None or arguments.synthetic_airports is not None:
            raise GpumcpError("--seed and --synthetic-airports need --synthetic. A run's seed goes to `gpumcp run`.")
        day = gpumcp.prepare(**options, name=arguments.name)
    elif options:
        raise GpumcpError(f"--synthetic makes the whole day. Leave out {flag_of(next(iter(options)))}.")
    else:
        size, airports = arguments.synthetic, arguments.synthetic_airports
        day = named(gpumcp.synthetic_day(size=size, seed=arguments.seed or 0, airports=airports), arguments.name)
    gpumcp.save_day(day, output, force=arguments.force)
    print(f"{describe(gpumcp.info(day))}\nWrote {output}")
