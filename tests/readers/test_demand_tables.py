import io

import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from tests.tables import FLIGHTS, weights, write

MATRIX = ",JFK,DEN,ORD,HNL,Total\nJFK,x,5,,1,6\nDEN,1200,,7,,1207\nORD,-,0,,?,0\nTotal,1200,5,7,1,1213\n"
FROM_MATRIX = {("DEN", "JFK"): 1200, ("DEN", "ORD"): 7, ("JFK", "DEN"): 5}
HEADER = "origin,destination,weight\n"


@pytest.fixture
def demand(tmp_path):
    def read(table, notes=None):
        table = write(tmp_path / "d.csv", table) if isinstance(table, str) else table
        day = prepare(write(tmp_path / "f.csv", FLIGHTS), demand_table=table)
        assert notes in str(day.notes) if notes else "Warning" not in str(day.notes)
        return weights(day, day.demand["table"])

    return read


@pytest.mark.parametrize(
    "text", [MATRIX, f"origin{MATRIX}", f"Trips in 2023\n\nfrom/to{MATRIX}".replace(",", ";").lower()], ids=range(3)
)
def test_a_matrix_has_origins_in_its_rows(demand, text):
    assert demand(text, "read as a matrix") == FROM_MATRIX


def test_a_matrix_as_a_frame_and_as_parquet(demand, tmp_path):
    frame = pd.read_csv(io.StringIO(MATRIX), index_col=0)
    frame.to_parquet(tmp_path / "d.parquet")
    assert demand(frame.assign(origin=frame.index).reset_index(drop=True)) == FROM_MATRIX
    assert demand(frame) == demand(tmp_path / "d.parquet") == FROM_MATRIX


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MATRIX.replace("1200,,7", "1200,,many"), "line 3: weight 'many'"),
        ("1,JFK,DEN,5\n2,DEN,JFK,5\n", "no column origin.* A matrix needs"),
        ("JFK,DEN\n0,5\n5,0\n", "A matrix needs"),
        (f"{HEADER}JFK,DEN,\n", "line 2: weight ''"),
        (f"{HEADER}JFK,,5\n", "line 2: destination '' is empty"),
        ("MKT_ID,SEQ_NUM,ORIGIN,DEST,PASSENGERS\n1,1,JFK,ORD,5\n", "coupons .* with .*tickets"),
    ],
)
def test_what_is_no_demand_table_is_refused(demand, text, cause):
    with pytest.raises(GpumcpError, match=cause):
        demand(text)


def test_rows_outside_the_day_need_no_weight(demand):
    assert demand(f"{HEADER}JFK,DEN,5\nJFK,HNL,suppressed\nDEN,DEN,\n") == {("JFK", "DEN"): 5}


def test_a_warning_does_not_pass_control_characters_to_the_terminal(demand):
    assert demand(f"{HEADER}JFK,DEN,5\nJFK,\x1b[2J,1\n", r"\\x1b[2J") == {("JFK", "DEN"): 5}


def test_rows_given_twice_get_a_warning(demand):
    warning = "Rows of the demand table that repeat another are added up: 1 in all"
    assert demand(f"{HEADER}JFK,DEN,5\nJFK,DEN,4\nJFK,DEN,5\n", warning) == {("JFK", "DEN"): 14}


@pytest.mark.parametrize(
    ("mark", "large", "value"), [(",", '"1,200"', 1200), (",", '"1,234"', 1234), (";", "1.200", 1200)]
)
def test_a_plain_whole_number_shows_that_a_mark_is_between_thousands(demand, mark, large, value):
    text = f"{HEADER}JFK,DEN,LARGE\nDEN,JFK,300\n".replace(",", mark).replace("LARGE", large)
    assert demand(text) == {("JFK", "DEN"): value, ("DEN", "JFK"): 300}
    for other in ("3000", large):
        with pytest.raises(GpumcpError, match="ambiguous"):
            demand(text.replace("300", other))
