"""Days from feeds: their cities, their demand and their scale."""

import json

import numpy as np
import pandas as pd
import pytest

import gpumcp
from gpumcp import GpumcpError
from gpumcp._bins import Bins
from gpumcp._day.export import day_table
from gpumcp._day.store import fingerprint
from tests.feeds import AS_PUBLISHED, DATE, changed, feed_day, flight_to_town, transfers, write_feed


def demand(*rows):
    return pd.DataFrame(rows, columns=["origin", "destination", "weight"])


def pairs(day):
    return day_table(day, "demand").to_numpy().tolist()


def test_stations_chain_only_by_walks_or_a_given_radius(tmp_path):
    assert feed_day(tmp_path).cities.title == ("Centre", "East", "Far", "South", "West")
    assert feed_day(tmp_path, city_radius=3).cities.name == ("c", "f", "s")
    assert any("over 1 km across" in note for note in feed_day(tmp_path, walk_radius=3000).notes)


def test_beside_flights_a_station_joins_the_nearest_airport_and_one_is_linked(tmp_path):
    rows = demand(("NCE", "town:Far", 1), ("e", "W", 2), ("W", "FAR", 1))
    day = feed_day(tmp_path, **flight_to_town(), city_radius=5, demand_table=rows)
    assert day_table(day, "cities")["airports"].tolist() == [
        "NCE",
        "W town:c town:w",
        "town:e town:x",
        "town:f",
        "town:s",
    ]
    assert (day.cities.title[1], day.cities.longitude[1]) == ("Town Airport", 1.98)
    assert transfers(day)["W", "town:w"] == transfers(day)["town:w", "W"] == 19
    assert pairs(day) == [["NCE", "town:f", 1], ["town:e", "W", 2]]
    assert any("FAR (town:f)" in note for note in day.notes)  # It is also the airport of Fargo.
    assert len(feed_day(tmp_path, **flight_to_town()).cities.name) == 2


def test_demand_names_a_station_by_id_name_or_platform(tmp_path):
    rows = demand(("w", "c1", 1), ("WEST", "centre", 2), ("Annex", "S", 4), ("e", "x", 1), ("CDG", "w", 1))
    day = feed_day(tmp_path, demand_table=rows)
    assert pairs(day) == [["e", "s", 4], ["w", "c", 3]]
    assert any("CDG" in note for note in day.notes)


def test_a_name_of_two_stations_must_mean_one_city(tmp_path):
    rows = demand(("West", "East", 1))
    assert pairs(feed_day(tmp_path, changed("stops", "Annex", "East"), demand_table=rows)) == [["w", "e", 1]]
    with pytest.raises(GpumcpError, match="'EAST' may mean any of the stations e, f"):
        feed_day(tmp_path, changed("stops", "Far", "East"), demand_table=rows)


def test_only_the_people_near_a_station_count(tmp_path):
    people = pd.DataFrame({"latitude": [48.0, 48.04, 48.5], "longitude": [1.99, 2.08, 2.0], "population": [5, 7, 900]})
    assert feed_day(tmp_path, population=people).cities.population.tolist() == [0, 0, 7, 0, 5]
    assert feed_day(tmp_path, population=people, catchment=100).cities.population.sum() == 912


def test_the_command_stores_the_days_scale(tmp_path, cli):
    feed, path = write_feed(tmp_path / "town.zip"), tmp_path / "day.h5"
    status, out, _ = cli(
        "prepare", "--gtfs", feed, "--date", DATE, "--fill-seats", 10, "--walk-radius", 150, "-o", path
    )
    assert (status, "6  stations" in out, "flight" in out) == (0, True, False)
    about = json.loads(cli("info", path, "--json")[1])
    assert [about[key] for key in ("flights", "trips", "airports", "cities")] == [4, 3, 6, 5]
    assert (about["connections"], about["defaults"]["delta"]) == ({"none": 1, "partial": 1, "full": 2}, 2)
    day, made = gpumcp.load_day(path), feed_day(tmp_path)
    assert (day.bins, day.mode, day.carrier_titles) == (Bins(100, 1), "ground", ("Town Bus", "Metro"))
    assert (day.defaults, fingerprint(day)) == (made.defaults, fingerprint(made))


@pytest.mark.parametrize("case", range(11))
def test_the_counts_of_real_feeds(data, case):
    right = json.loads((data / "gtfs/expected.json").read_text())["counts"][case]
    day = gpumcp.prepare(gtfs=data / "gtfs" / right["feed"], date=right["date"], fill_seats=1, **AS_PUBLISHED)
    first, last = (
        f"{np.datetime64(int(at), 'm')}:00Z" for at in (day.flights.departure.min(), day.flights.arrival.max())
    )
    found = {"trips": len(day.trips), "segments": len(day.flights), "stations": len(day.airports.code)}
    assert right | found | {"first_departure": first, "last_arrival": last} == right


def test_the_usual_options_on_real_feeds(data):
    def prepared(feed, date, **options):
        return gpumcp.prepare(gtfs=data / "gtfs" / feed, date=date, fill_seats=1, **options)

    bart = prepared("bart.zip", "2018-06-12", demand_table=data / "gtfs/bart_demand_2018-06.csv")
    assert (len(bart.cities.name), len(bart.demand["table"]), bart.mode) == (48, 48 * 47, "rail")
    assert len(prepared("caltrain.zip", "2017-07-25").cities.name) == 29
    amtrak = prepared("amtrak.zip", "2021-10-12")
    assert (amtrak.dropped["duplicate trips"], amtrak.bins, amtrak.defaults["delta"]) == (518, Bins(), 10)
