import gzip

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio

from gpumcp import GpumcpError, prepare
from gpumcp._day.gravity import gravity_demand
from tests.tables import FLIGHTS, weights, write

# Cells of 10 by 10 degrees, centred at 40 N and at 105, 95, 85 and 75 W.
GRID = "ncols 4\nnrows 1\nxllcorner -110\nyllcorner 35\ncellsize 10\nNODATA_value -9999\n5 -9999 7 11\n"


@pytest.fixture
def flights(tmp_path):
    return write(tmp_path / "flights.csv", FLIGHTS)


def geotiff(path, crs="EPSG:4326"):
    place = rasterio.Affine(10, 0, -110, 0, -10, 45)
    with rasterio.open(path, "w", "GTiff", 4, 1, 1, crs, place, "float32", compress="lzw") as grid:
        grid.write(np.array([[5, -3.4e38, 7, 11]], dtype=np.float32), 1)
    return path


def test_counts_and_densities_in_both_formats(flights, tmp_path):
    text = write(tmp_path / "gpw_count.asc.gz", gzip.compress(GRID.encode()))
    for grid in (text, geotiff(tmp_path / "gpw_count.tif")):
        assert prepare(flights, population=grid).cities.population.tolist() == [5, 11, 7]
        people = prepare(flights, population=grid, population_kind="density").cities.population
        assert people == pytest.approx(np.array([5, 11, 7]) * 1112**2 * np.cos(np.radians(40)), rel=1e-3)


@pytest.mark.parametrize(("crs", "stretch"), [("ESRI:54009", 1), ("EPSG:3857", 1 / np.cos(np.radians(41.9)) ** 2)])
def test_a_projected_grid(flights, tmp_path, crs, stretch):
    x, y = pyproj.Proj(crs)(-87.7, 41.9)
    place = rasterio.Affine(2000, 0, x, 0, -2000, y)
    with rasterio.open(path := tmp_path / "GHS_POP_E2020.tif", "w", "GTiff", 1, 1, 1, crs, place, "float32") as grid:
        grid.write(np.array([[50]], dtype=np.float32), 1)
    assert prepare(flights, population=path).cities.population.tolist() == [0, 0, 50]
    people = prepare(flights, population=path, population_kind="density").cities.population.sum()
    assert people == pytest.approx(50 * 4 / stretch, rel=0.01)


def test_a_point_without_people_or_a_position_is_dropped_and_a_repeated_one_noticed(flights, tmp_path):
    text = "lat,lon,population\n41.9,-87.7,5\n41.9,-87.7,5\n40,-74,\n,,7\n"
    day = prepare(flights, population=write(tmp_path / "people.csv", text))
    assert day.rows["places with people"] == {"read": 4, "no population": 1, "no position": 1, "kept": 2}
    assert "Places with people that repeat another are added up: 1 in all" in str(day.notes)


def test_tiles_add_up_and_overlapping_grids_are_refused(flights, tmp_path):
    north, south = write(tmp_path / "count_1.asc", GRID), write(tmp_path / "count_2.asc", GRID.replace("35", "25"))
    assert prepare(flights, population=[north, south], region="all").cities.population.sum() == 46
    with pytest.raises(GpumcpError, match="cover the same land"):
        prepare(flights, population=[north, geotiff(tmp_path / "count.tif")])


def test_bad_grids(flights, tmp_path):
    for grid, cause in (
        (write(tmp_path / "people.asc", GRID), "does not say whether its cells"),
        (write(tmp_path / "count.asc", GRID.replace("nrows 1", "nrows 3")), "damaged or cut short"),
        (write(tmp_path / "count_sea.asc", GRID.replace("-110", "-50")), "no people in the contiguous US"),
        (geotiff(tmp_path / "count_metres.tif", "EPSG:3857"), "not a grid in degrees"),
        (write(tmp_path / "count.tif", geotiff(tmp_path / "whole.tif").read_bytes()[:100]), "damaged or cut short"),
    ):
        with pytest.raises(GpumcpError, match=cause):
            prepare(flights, population=grid)


def test_points_outside_the_region_feed_no_airport(flights):
    places = {"LATITUDE": [40.7, 40.8, 41.9, 43.7], "LONGITUDE": [-74, -73.9, -87.7, -79.4]}  # The last is Toronto.
    points = pd.DataFrame({**places, "POPULATION": [1, 2, 40, 500]})
    day = prepare(flights, population=points)
    assert day.cities.population.tolist() == [0, 3, 40]
    assert "no gravity demand: DEN" in str(day.notes)
    assert prepare(flights, population=points, population_region="all").cities.population.sum() == 543
    assert prepare(flights, population=points, population_recipe="published").cities.population.tolist() == [
        21.5,
        3,
        40,
    ]


def test_the_real_grid(data):
    flights, name = data / "benchmark/flights.csv.gz", "population/gpw_v4_population_density_rev11_2020_15_min"
    tiff, text = (prepare(flights, population=data / f"{name}{ending}") for ending in (".tif", ".asc.gz"))
    assert tiff.rows["places with people"]["kept"] == 13_259
    assert text.cities.population == pytest.approx(tiff.cities.population, rel=1e-4)


def test_the_published_recipe_is_near_the_published_program(data):
    day = prepare(
        data / "benchmark/flights.csv.gz",
        population=data / "population/gpw_v4_population_density_rev11_2020_15_min.tif",
        population_recipe="published",
        demand_table=data / "benchmark/demand_gravity.csv.gz",
    )
    ours, theirs = (
        pd.Series(weights(day, one)) for one in (gravity_demand(day, 0.5, 0.5, 1, 300), day.demand["table"])
    )
    assert 19_900_000 < ours.sum() <= 20_000_000
    moved = ours.sub(theirs, fill_value=0).abs().sum() / 2 / theirs.sum()
    assert moved < 0.05  # The outlines of the US differ along the coasts.
