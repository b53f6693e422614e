"""The trips of a feed that run on the chosen dates, with their routes and agencies."""

import re

import numpy as np
import pandas as pd

from gpumcp._errors import GpumcpError
from gpumcp._readers.airports import short_title
from gpumcp._readers.dates import span_text
from gpumcp._readers.frames import look_up, positions_in
from gpumcp._readers.gtfs.calendar import read_calendar
from gpumcp._readers.gtfs.feed import Feed, ids
from gpumcp._readers.selection import Selection
from gpumcp._readers.zones import zone_names


def read_trips(feed: Feed, selection: Selection, shift: int) -> tuple[pd.DataFrame, pd.DataFrame, set[str]]:
    """The trips that run, each pair of a trip and a date on which it runs, and the ids of all trips.

    The trips are indexed and sorted by id, and have their routes' columns. The pairs name a trip by its position.
    Each date has the timetable of the one `shift` days later.
    """
    rows, calendar = feed.table("trips").read(), read_calendar(feed, selection.date_order)
    trip, service = np.asarray(ids(rows, "trip_id")), ids(rows, "service_id")
    if selection.days is None:
        raise GpumcpError(f"{feed.place} needs a date. {calendar.coverage(set(service.categories))}")
    days = range(selection.days[0], selection.days[1] + 1)
    on = [np.flatnonzero(service.isin(calendar.services_on(day + shift))) for day in days]
    row = np.concatenate(on)
    if not len(row):
        coverage = calendar.coverage(set(service.categories), days[0] + shift)
        remedy = "" if shift else " `--feed-date` runs the timetable of another date on this one."
        raise GpumcpError(
            f"Nothing runs on {span_text(day + shift for day in days)} in {feed.place}. {coverage}{remedy}"
        )

    routes, runs = _routes(feed), np.bincount(row, minlength=len(rows)) > 0
    route = positions_in(routes.index, ids(rows.needing(runs), "route_id"))
    rows.refuse(runs & (route < 0), "route_id", "is not in routes.txt. Correct it, or delete the row.")
    names, first, number = np.unique(trip[runs], return_index=True, return_inverse=True)
    twice = route[runs] != route[runs][first][number]
    rows.where(runs).refuse(twice, "trip_id", "is given to trips of two routes. Delete one of the rows.")
    what = f"trips of {feed.name}"
    if (undated := ~service.isin(calendar.services)).any():
        why = f"is in neither calendar file, so {undated.sum():,} such trips never run."
        feed.account.warn(rows.complaint(int(undated.argmax()), "service_id", why))
    feed.account.sift(what, {"trips of a service that the calendar lacks": undated, "trips on other dates": ~runs})
    feed.account.drop(what, "trips listed twice", runs.sum() - len(names))
    trips = routes.iloc[route[runs][first]].set_axis(pd.Index(names, dtype=object))
    dated = {"trip": number[np.cumsum(runs)[row] - 1], "date": np.repeat(days, list(map(len, on)))}
    return trips, pd.DataFrame(dated).drop_duplicates(), set(trip)


def _routes(feed: Feed) -> pd.DataFrame:
    rows, agencies = feed.table("routes").read(), _agencies(feed)
    agency = positions_in(agencies.index, ids(rows, "agency_id", optional=True))
    if len(agencies) == 1:  # Its id is then optional in both files.
        agency[:] = 0
    elif "agency_id" not in rows:
        raise GpumcpError(f"{rows.source} has no column agency_id, which a feed of several agencies needs. Add it.")
    rows.refuse(agency < 0, "agency_id", "is not in agency.txt. Correct it.")
    routes = agencies.iloc[agency].assign(
        route_id=np.asarray(ids(rows, "route_id")),
        route_short_name=np.asarray(ids(rows, "route_short_name", optional=True)),
        route_type=rows.numbers("route_type", whole=True, optional=True),
    )
    return routes.drop_duplicates("route_id").set_index("route_id", drop=False)


def _agencies(feed: Feed) -> pd.DataFrame:
    """The agencies, indexed by id. One without an id goes by the name of the feed."""
    rows = feed.table("agency").read()
    if not len(rows):
        raise GpumcpError(f"{rows.source} names no agency, so the feed has no time zone. Add the agency's row.")
    zone = look_up(rows.codes("agency_timezone", spell=str.lower), lambda name: zone_names().get(name, ""), object)
    rows.refuse(zone == "", "agency_timezone", "is not an IANA time zone such as Europe/Paris. Correct it.")
    code = np.asarray(ids(rows, "agency_id", optional=True))
    name = rows.codes("agency_name", optional=True, spell=lambda text: short_title(re.sub(r"^null$", "", text)))
    agencies = pd.DataFrame(
        {"agency_id": np.where(code == "", feed.name, code), "agency_name": np.asarray(name), "zone": zone},
        index=pd.Index(code, dtype=object),
    )
    return agencies[~agencies.index.duplicated()]
