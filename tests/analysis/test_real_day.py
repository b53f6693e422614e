"""The paper's findings, on the US day of 2020-01-07."""

import gpumcp
from gpumcp._analysis.tables import table


def run(data, demand, path, **sweeps):
    folder = data / "benchmark"
    tables = {"partners": folder / "partners.csv", "demand_table": folder / f"demand_{demand}.csv.gz"}
    day = gpumcp.prepare(folder / "flights.csv.gz", **tables)
    results = gpumcp.run(day, realizations=1, seed=1, backend="cpu", output=path, progress=False, **sweeps)
    return table(results, "realizations")


def test_without_dl_cooperation_orders_a_gradual_transition(data, tmp_path):
    rows = run(data, "gravity", tmp_path / "r.h5", cooperation="none,partial,full", remove_carrier="DL")
    assert list(rows["flights"]) == [17_263] * 3
    assert list(rows["connections"]) == [558_294, 1_138_120, 2_120_888]
    none, partial, full = rows["reachable_demand"]
    assert none < partial < full
    assert (rows["served_by_transition"] < 0.1).all()


def test_ticket_demand_has_a_sharp_transition(data, tmp_path):
    assert run(data, "tickets", tmp_path / "r.h5")["served_by_transition"].item() > 0.85
