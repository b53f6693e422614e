"""A day from a feed is shown in its own words and at its own scale."""

import base64
import re

import pandas as pd
import pytest

import gpumcp
from gpumcp._vocabulary import Vocabulary
from tests.feeds import changed, feed_day

OF_FLIGHTS = re.compile(
    r"\b(flights?|airports?|aircraft|carriers?|cit(y|ies)|legs?|fl(y|own))\b(?![-_])", re.IGNORECASE
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Of 15 agents from West to the airport, 10 find a seat on the red line and the bus."""
    folder = tmp_path_factory.mktemp("metro")
    demand = pd.DataFrame({"origin": ["w"], "destination": ["f"], "weight": [1]})
    day = feed_day(folder, changed("stops", "Far", "City Airport"), demand_table=demand)
    options = {"agents": 15, "realizations": 2, "seed": 1, "backend": "reference", "output": folder / "results.h5"}
    return gpumcp.run(day, remove_carrier=["none", "town bus"], progress=False, **options)


def test_words_change_but_names_options_and_files_do_not():
    words = Vocabulary("rail", ["Oakland Airport"])
    text = "Flights of a carrier leave an airport for Oakland Airport: see --close-airport, close_city or flights.csv."
    assert words(text) == text.replace("Flights of a carrier leave an airport", "Segments of an agency leave a station")
    assert [words(cut) for cut in ("Oakland City Ce…", "City Hall Pa…")] == ["Oakland City Ce…", "City Hall Pa…"]
    both = Vocabulary("air and ground")
    assert both(both("3 airports")) == "3 airports and stations"
    assert Vocabulary()(text) == text


def test_the_summary_and_the_report_speak_of_stations_and_rides(results, cli, tmp_path):
    summary = cli("summary", results.path)[1]
    page = gpumcp.report(results, tmp_path / "report.html").read_text(encoding="utf-8")
    pictures = "".join(base64.b64decode(each).decode() for each in re.findall(r"base64,([^\"]+)", page))
    drawn = " ".join(re.findall(r"<!-- (.*?) -->", pictures))
    body = re.sub(r"<(style|script)>.*?</\1>|<[^>]+>", " ", page, flags=re.DOTALL)
    for text, own in ((summary, "rides"), (body, "Where and when vehicles fill"), (drawn, "share per 0.1 km")):
        assert own in text
        assert not OF_FLIGHTS.findall(re.sub(r"City Airpo(rt|…)", "", text))
    assert ("Town Bus" in summary, "City Airport" in body, "City Airport" in drawn) == (True, True, True)


def test_distributions_have_the_days_bins(results):
    rows = gpumcp.table(results, "distributions", where=0).query("passengers > 0").set_index("quantity")
    assert rows.loc[["legs", "duration_min"], ["bin", "width"]].to_numpy().tolist() == [[2, 1], [30, 1]]
    assert rows.loc["length_km", ["bin", "width"]].tolist() == pytest.approx([9.1, 0.1])


def test_crowding_gives_each_link_and_local_hour(results):
    rows = gpumcp.table(results, "crowding", where=0)
    assert rows[["origin_name", "destination", "hour", "vehicles", "full", "load_factor"]].to_numpy().tolist() == [
        ["Centre", "e", 8, 1, 1, 1.0],
        ["Centre", "s", 8, 1, 0, 0.0],
        ["West", "c", 8, 1, 1, 1.0],
        ["Annex", "f", 8, 1, 1, 1.0],
    ]
