import zipfile

import numpy as np
import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from gpumcp._day.partners import partners_in_tickets
from gpumcp._day.store import fingerprint
from gpumcp._readers import tickets
from gpumcp._readers.account import Account
from tests.tables import FLIGHTS, partnerships, weights, write

MARKETS = pd.DataFrame(
    [
        ("JFK:ORD:DEN", "NA:9E", 3),
        ("LGA:ORD:DEN", "NA:NA", 2),
        ("DEN:JFK", "NAN", 5),
        ("ORD:LGA:JFK:DEN", "1E5:--:1E5", 7),
        ("JFK:ORD:LGA", "NA:NA", 11),
        ("JFK:HNL", "NA", 13),
    ],
    columns=["AirportGroup", "OpCarrierGroup", "Passengers"],
)


def coupons():
    rows = []
    for market, (airports, carriers, passengers) in enumerate(MARKETS.itertuples(index=False)):
        stops = airports.split(":")
        for leg, carrier in enumerate(carriers.split(":")):
            rows.append((20232000000001 + market, 9 + leg, stops[leg], stops[leg + 1], carrier, f"{passengers}.00"))
    frame = pd.DataFrame(rows, columns=["MKT_ID", "SEQ_NUM", "ORIGIN", "DEST", "OPERATING_CARRIER", "PASSENGERS"])
    return frame.sample(frac=1, random_state=1)


@pytest.fixture
def flights(tmp_path):
    return write(tmp_path / "flights.csv", FLIGHTS)


def counts(histogram):
    return {int(at): int(histogram[at]) for at in np.flatnonzero(histogram)}


def test_shuffled_coupons_give_demand_itineraries_and_partners(flights, monkeypatch):
    monkeypatch.setattr(tickets, "_AT_ONCE", 4)
    day = prepare(flights, tickets=coupons())
    assert weights(day, day.demand["tickets"]) == {("JFK", "DEN"): 5, ("DEN", "JFK"): 5, ("ORD", "DEN"): 7}
    assert day.rows["ticket markets"] == {"read": 6, "an end outside the schedule": 1, "inside one city": 1, "kept": 4}
    assert counts(day.sold.legs) == {1: 5, 2: 12}
    assert counts(day.sold.carriers) == {1: 14, 2: 3}
    assert counts(day.sold.length) == {2600 // 50: 10, 3750 // 50: 7}
    assert day.sold.carrier_pairs.tolist() == [[7, 0, 0, 0], [0, 0, 0, 0], [0, 3, 2, 0], [0, 0, 0, 0]]
    assert partnerships(day) == {"9E-NA"}


def test_markets_and_zipped_parquet_equal_coupons(flights, tmp_path):
    MARKETS.to_parquet(tmp_path / "DB1C.parquet")
    with zipfile.ZipFile(tmp_path / "DB1C.zip", "w") as archive:
        archive.write(tmp_path / "DB1C.parquet", "DB1C.parquet")
    ends = {"Origin": MARKETS["AirportGroup"].str[:3], "Dest": MARKETS["AirportGroup"].str[-3:], "MktID": range(6)}
    sources = (coupons(), MARKETS.assign(**ends), [MARKETS[:2], MARKETS[2:]], tmp_path / "DB1C.zip")
    assert len({fingerprint(prepare(flights, tickets=source)) for source in sources}) == 1


def test_tickets_without_carriers_give_demand_alone(flights):
    ends = pd.DataFrame({"ORIGIN": ["JFK", "LGA"], "DEST": ["DEN", "DEN"], "PASSENGERS": [1, 2]})
    day = prepare(flights, tickets=ends)
    assert (weights(day, day.demand["tickets"]), day.sold, day.partners) == ({("JFK", "DEN"): 3}, None, None)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (coupons().drop(columns="PASSENGERS"), "no column Passengers"),
        (coupons().drop(columns="MKT_ID"), "lacks the column MktID or SeqNum"),
        (coupons().drop(columns="SEQ_NUM"), "lacks the column MktID or SeqNum"),
        (coupons().assign(MKT_ID="2.0232E+13"), "twice. A spreadsheet may have rounded"),
        (coupons().assign(PASSENGERS=-1), "row 1: PASSENGERS '-1'"),
        (coupons()[:0], "no demand"),
        (MARKETS[:0], "no demand"),
        (MARKETS[4:], "no demand"),
    ],
)
def test_bad_tickets(frame, cause, flights):
    with pytest.raises(GpumcpError, match=cause):
        prepare(flights, tickets=frame)


def test_either_share_above_the_threshold_makes_partners():
    sold = {("A", "A"): 900, ("B", "B"): 90, ("C", "C"): 89, ("A", "B"): 4, ("B", "A"): 6, ("C", "A"): 11}
    assert [pair for pair in partners_in_tickets(sold, 0.1) if pair[0] != pair[1]] == [("A", "C")]


def test_the_real_coupon_sample(data):
    (markets,) = tickets.read_tickets(data / "tickets/DB1BCoupon_2001_1_sample.csv", Account())
    codes = np.array(markets.codes)
    ends = [codes[markets.origin[markets.start[:-1]]], codes[markets.destination[markets.start[1:] - 1]]]
    passengers = pd.Series(markets.passengers).groupby(ends).sum()
    assert (len(markets.passengers), passengers.sum()) == (1013, 1508)
    assert (passengers["ABQ", "DFW"], passengers["DFW", "ABQ"]) == (296, 221)
    assert (np.diff(markets.start) == 2).sum() == 679


def test_the_other_real_samples(data):
    (one,) = tickets.read_tickets(data / "tickets/DB1BMarket_2024_4_one_row.csv", Account())
    assert (one.codes, one.passengers.tolist()) == (["ATL", "MCO", "DL"], [1])
    (sample,) = tickets.read_tickets(path := data / "tickets/DB1BMarket_2025_2_sample.csv", Account())
    rows = pd.read_csv(path)
    assert sample.passengers @ np.diff(sample.start) == rows["Passengers"] @ rows["MktCoupons"]
    with pytest.raises(GpumcpError, match="no column Passengers"):
        tickets.read_tickets(data / "tickets/DB1BCoupon_fieldpicker_sample.csv", Account())
