import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray

import gpumcp
from gpumcp._analysis.tables import table
from tests.analysis.runs import busy_day, partnership_day, run


def test_settings_are_dimensions_and_every_number_is_the_tables(results):
    sweep = gpumcp.to_xarray(results)
    assert sweep["served"].dims == ("cooperation", "remove_aircraft", "realization")
    assert sweep.attrs["cost"] == "length"
    one = sweep.sel(cooperation="full", remove_aircraft=0.3)
    assert one["scenario"] == 3
    assert list(one["served"]) == list(table(results, "realizations", where=3)["served"])
    curve = table(results, "curves", where=3).set_index("t")["served_fraction"]
    assert one["served_fraction_curve"].sel(t=40).mean() == pytest.approx(curve[40])
    for row in table(results, "pairs", where=3).itertuples():
        assert one["pair_passengers"].sel(origin=row.origin, destination=row.destination) == row.passengers
    by_carrier = one["flight_passengers"].groupby("flight_carrier").sum()
    np.testing.assert_allclose(by_carrier, one["carrier_passengers"].mean("realization"))


def test_what_was_not_run_is_nan_and_the_dataset_can_be_saved(tmp_path):
    scenarios = [gpumcp.Scenario(agents=50), gpumcp.Scenario(seat_scale=2, add_partners="X+Y", cooperation="partial")]
    study = gpumcp.Study(days=[partnership_day()], scenarios=scenarios, realizations=2)
    sweep = gpumcp.to_xarray(run(study, tmp_path / "r.h5"))
    assert int(sweep["served"].count()) == 4
    assert list(sweep["add_partners"].values) == ["none", "X+Y"]
    assert sweep["origin_name"].sel(origin="C") == "Carmel"
    short = sweep["seats_left_curve"].sel(agents="50", seat_scale=1, add_partners="none", cooperation="full")
    assert short.dropna("t")["t"].max() == 50
    sweep.to_netcdf(tmp_path / "sweep.nc", engine="h5netcdf")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc", engine="h5netcdf"), sweep)


def test_days_share_their_axes_by_name(tmp_path):
    days = [replace(busy_day(), name="busy"), replace(partnership_day(), name="small")]
    sweep = gpumcp.to_xarray(run(gpumcp.Study(days=days, realizations=1), tmp_path / "r.h5"))
    assert "flight" not in sweep.dims
    assert sweep["carrier_passengers"].sel(carrier="Z").notnull().values.ravel().tolist() == [False, True]


def test_without_xarray_it_says_what_to_install(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(gpumcp.GpumcpError, match="pip install xarray"):
        gpumcp.to_xarray(results)
