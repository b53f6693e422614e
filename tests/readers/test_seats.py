import zipfile

import pandas as pd
import pytest

from gpumcp import GpumcpError, prepare
from gpumcp._readers.account import Account
from gpumcp._readers.seats import open_seats, read_seats
from tests.tables import FLIGHTS, write

MASTER = (
    '\ufeffN-NUMBER,NAME,MFR MDL CODE,\r\n1    ,"ACE AIR  ,005632L,\r\n2AB  ,6" INC,1E50000,\r\n3    ,X,9999999,\r\n'
)
MODELS = '\ufeffCODE,MODEL,NO-SEATS,\r\n005632L,JET "D"  ,055,\r\n1E50000,BIG,379,\r\n9999999,CARGO,000,\r\n'


def test_the_registry_as_a_zip_a_folder_or_one_of_its_files(tmp_path):
    (folder := tmp_path / "faa").mkdir()
    with zipfile.ZipFile(tmp_path / "faa.zip", "w") as archive:
        for name, text in {"MASTER.txt": MASTER, "ACFTREF.txt": MODELS, "ENGINE.txt": "CODE,MFR\r\n"}.items():
            archive.write(write(folder / name, text), name)
    for source in (tmp_path / "faa.zip", folder, folder / "MASTER.txt", [*sorted(folder.glob("[AM]*"))]):
        assert read_seats(open_seats(source, Account()), 2023) == {"1": 55, "2AB": 379}


def test_the_registry_as_a_spreadsheet_saves_it_in_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write(tmp_path / "MASTER.txt", 'N-NUMBER,NAME,MFR MDL CODE\n1,"ACE, INC","1,390,008"\n2,6" INC,20901\n')
    write(tmp_path / "ACFTREF.txt", "CODE,NO-SEATS\n1390008,55\n0020901,15\n")
    assert read_seats(open_seats("~/MASTER.txt", Account()), 2023) == {"1": 55, "2": 15}


def test_half_of_the_registry_is_refused(tmp_path):
    with pytest.raises(GpumcpError, match=r"ACFTREF\.txt is needed too"):
        read_seats(open_seats(write(tmp_path / "MASTER.txt", MASTER), Account()), 2023)


def test_a_registry_without_models_is_refused_with_both_files(tmp_path):
    write(tmp_path / "ACFTREF.txt", "CODE,NO-SEATS\n")
    with pytest.raises(GpumcpError, match=r"No aircraft has .*MASTER\.txt, .*ACFTREF\.txt"):
        read_seats(open_seats(write(tmp_path / "MASTER.txt", MASTER), Account()), 2023)


def test_b43_takes_the_nearest_year_and_no_freighters():
    rows = [(2019, "N1", 150), (2020, "N1", 160), (2020, "N1", 0), (2018, "N2", 50), (2022, "N2", 70), (2020, "N3", 0)]
    frame = pd.DataFrame(rows, columns=["YEAR", "TAIL_NUMBER", "NUMBER_OF_SEATS"])
    assert read_seats(open_seats(frame, Account()), 2020) == {"1": 160, "2": 50}


def test_the_first_source_counts_and_one_source_must_agree_with_itself():
    first, second = pd.DataFrame({"tail": ["N1"], "seats": [5]}), pd.DataFrame({"tail": ["1", "2"], "seats": [6, 7]})
    assert read_seats(open_seats([first, second], Account()), 2020) == {"1": 5, "2": 7}
    with pytest.raises(GpumcpError, match="row 2: tail '1' has 6 seats here and 5 above"):
        read_seats(open_seats(pd.concat([first, second]), Account()), 2020)


@pytest.mark.parametrize(("fill", "seats"), [(None, [76, 150]), ("median", [76, 113, 150]), (9, [9, 9, 76, 150])])
def test_filling_seats(fill, seats, tmp_path):
    text = FLIGHTS.replace("9E", "NA").replace("1E5", "NA").replace(",1200,", ",,").replace(",0,", ",,")
    day = prepare(write(tmp_path / "f.csv", text), fill_seats=fill)
    assert sorted(day.flights.seats) == seats
    assert day.dropped.get("no seat count", 0) == 4 - len(seats)


def test_the_real_registry_excerpt(data):
    assert read_seats(open_seats(data / "seats/faa_excerpt", Account()), 2024) == {"101CN": 55, "101DU": 133}


def test_real_cabins_are_smaller_than_certified(data):
    certified = read_seats(open_seats(data / "seats/faa_tails_2017-2024.csv.gz", Account()), 2020)
    cabins = read_seats(open_seats(data / "seats/T_F41SCHEDULE_B43.zip", Account()), 2020)
    tails = [tail[1:] for tail in pd.read_csv(data / "benchmark/flights.csv.gz")["tail"] if tail[1:] in cabins]
    assert len(tails) > 19_000
    assert 1.1 < sum(map(certified.get, tails)) / sum(map(cabins.get, tails)) < 1.2
    assert (cabins["101DU"], cabins["901AA"]) == (109, 181)


def test_the_registry_with_its_older_headers(tmp_path):
    write(tmp_path / "MASTER.txt", MASTER.replace("MFR MDL CODE", "AircraftMFRModelCode"))
    write(tmp_path / "AcftRef.txt", MODELS.replace("CODE", "MFR-MDL-CODE"))
    assert read_seats(open_seats(tmp_path, Account()), 2013) == {"1": 55, "2AB": 379}
