"""Make a day file of a schedule and its demand.

Files may be plain, gzipped, Parquet, Excel, or in the zip that they came in; their kind is recognized by their
columns. Each option that takes a file takes several.
"""

import argparse
import re

from gpumcp._cli.info import describe
from gpumcp._errors import GpumcpError
from gpumcp._output import check_output, is_among

_TABLES = {
    "flights": "BTS On-Time files, or a table of carrier, origin, destination, departure, arrival, seats",
    "gtfs": "GTFS feeds, as zips or folders, alone or beside flights; they need --date, and --fill-seats or --seats",
    "seats": "the FAA registry, BTS Schedule B-43, or a table of seats by tail, route_id, route_type or agency_id",
    "airports": "a table of code, latitude, longitude, timezone, or OurAirports', BTS's or OpenFlights' table",
    "partners": "a table of carrier, partner (default: from the tickets, or else the marketing carriers)",
    "tickets": "DB1B Coupon, DB1B Market or DB1C files, for ticket demand",
    "population": "a GPW or GHSL grid, or a table of latitude, longitude, population, for gravity demand",
    "demand-table": "a table of origin, destination, weight, and perhaps fare; or a square matrix",
    "transfers": "a table of origin, destination, minutes: changes between stations, and connecting times; none "
    "leaves out those of feeds",
}
_SETTINGS = (
    ("date", str, "DATE", "the local date of departure, 2023-04-18, or a range, 2023-04-18..2023-04-24 (default: all)"),
    ("feed-date", str, "DATE", "run the feeds' timetable of this date on --date, if they do not cover that"),
    ("region", str, "REGION", "contiguous-us (default for BTS files), all, WEST,SOUTH,EAST,NORTH, or a GeoJSON file"),
    ("fill-seats", str, "N|median", "give flights and trips without a seat count N seats, or their carrier's median"),
    ("city-radius", float, "KM", "airports this close are one city (default: 50, and 0 for feeds alone)"),
    ("walk-radius", float, "M", "a feed's stations this close are joined by a walk (default: 200; 0 joins none)"),
    ("duplicate-trips", str, "drop|keep", "a feed's trips with the stops and times of another (default: drop)"),
    ("partner-threshold", float, "SHARE", "the share of two-flight tickets that makes partners (default: 0.1)"),
    ("population-kind", str, "density|count", "what a grid's cells hold (default: as its name says)"),
    ("population-recipe", str, "standard|published", "published weighs cities as the published program does"),
    ("population-region", str, "REGION", "count only the people here (default: the region)"),
    ("catchment", float, "KM", "count only the people this near a station (default for feeds alone: 5 or 50)"),
    ("date-order", str, "mdy|dmy", "how to read a date such as 01/02/2024"),
)
_OPTIONS = [name.replace("-", "_") for name in (*_TABLES, *(setting[0] for setting in _SETTINGS), "classic")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Without this, argparse takes the box of `--region -130,20,-60,50` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("-o", "--output", default="day.h5", metavar="FILE", help="the day file (default: day.h5)")
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")
    parser.add_argument("--name", help="what results and figures call the day (default: its dates)")
    inputs, settings = parser.add_argument_group("inputs"), parser.add_argument_group("settings")
    for name, text in _TABLES.items():
        inputs.add_argument(f"--{name}", nargs="+", action="extend", metavar="FILE", help=text)
    for name, kind, metavar, text in _SETTINGS:
        settings.add_argument(f"--{name}", type=kind, metavar=metavar, help=text)
    others = parser.add_argument_group("in place of the above")
    others.add_argument(
        "--classic", nargs=3, metavar=("DEMAND", "FLIGHTS", "FCN"), help="the published program's files"
    )
    others.add_argument("--synthetic", type=float, metavar="SIZE", help="a synthetic day; size 1 is like a US day")
    others.add_argument("--synthetic-airports", type=int, metavar="N", help="its airports; past 300 it is worldwide")
    others.add_argument("--seed", type=int, help="its seed (default: 0)")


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
        raise GpumcpError(f"--synthetic makes the whole day. Leave out --{next(iter(options)).replace('_', '-')}.")
    else:
        size, airports = arguments.synthetic, arguments.synthetic_airports
        day = named(gpumcp.synthetic_day(size=size, seed=arguments.seed or 0, airports=airports), arguments.name)
    gpumcp.save_day(day, output, force=arguments.force)
    print(f"{describe(gpumcp.info(day))}\nWrote {output}")
