import json

import numpy as np
import pytest

from gpumcp import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.region import CONTIGUOUS_US, read_region
from tests.tables import FLIGHTS, write


def test_the_contiguous_us_leaves_out_its_neighbours():
    chicago, toronto, tijuana, honolulu = (41.9, -87.7), (43.7, -79.4), (32.45, -116.95), (21.3, -157.9)
    assert CONTIGUOUS_US.contains(*np.array([chicago, toronto, tijuana, honolulu]).T).tolist() == [1, 0, 0, 0]


def test_a_box_across_the_date_line():
    inside = read_region((170, -10, -170, 10), Account()).contains(np.zeros(3), np.array([175.0, -175, 0]))
    assert inside.tolist() == [True, True, False]


def test_a_box_and_geojson_cut_the_schedule(cli, tmp_path):
    polygon = {"type": "Polygon", "coordinates": [[[-95, 35], [-70, 35], [-70, 45], [-95, 45], [-95, 35]]]}
    outline = {"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {}, "geometry": polygon}]}
    flights, day = write(tmp_path / "f.csv", FLIGHTS), tmp_path / "day.h5"
    for region in ("-95,35,-70,45", write(tmp_path / "east.geojson", json.dumps(outline).encode("utf-16"))):
        assert cli("prepare", "--flights", flights, "--region", region, "-o", day, "--force")[0] == 0
        assert json.loads(cli("info", day, "--json")[1])["dropped"] == {"outside the region": 2}


@pytest.mark.parametrize(
    ("region", "cause"), [("europe", "neither a known region"), ("1,2,3", "not four"), ("20,-130,50,-60", "no box")]
)
def test_bad_regions(region, cause):
    with pytest.raises(GpumcpError, match=cause):
        read_region(region, Account())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not GeoJSON"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [5e5, 0], [0, 5e5], [0, 0]]]}', "not in degrees"),
    ],
)
def test_bad_geojson(text, cause, tmp_path):
    with pytest.raises(GpumcpError, match=cause):
        read_region(write(tmp_path / "r.json", text), Account())
