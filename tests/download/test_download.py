import datetime as dt
import shlex

import pytest

from gpumcp import GpumcpError, download, info
from gpumcp._download.sources import public_files
from tests.download.mirror import CENSUS, FILES, REGISTRY, SCHEDULE

TODAY = dt.date(2026, 12, 20)
# status, body, and the length that is announced
FAULTS = {
    "status 503": (503, b"", 0),
    "web page": (200, b"\n<!DOCTYPE html>", 16),
    "cut short": (200, FILES[SCHEDULE][:50], len(FILES[SCHEDULE])),
    "not a zip": (200, FILES[SCHEDULE][:50], 50),
}


def test_the_printed_command_prepares_the_day_and_the_cache_is_used(server, cli):
    command = ("download", "2023-04-18", "--cache", "it's $HOME", "--mirror", server.url)
    status, out, err = cli(*command)
    assert status == 0
    assert "Earthdata login" in err
    assert cli(*shlex.split(out)[1:])[0] == 0
    about = info("2023-04-18.h5")
    assert (about["seats"], about["demand"]) == (110, ["gravity", "tickets"])
    assert cli(*command)[1] == out
    assert sorted(server.asked) == sorted(FILES)


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_reply_is_tried_again_and_never_cached(cause, server, tmp_path):
    server.faults[SCHEDULE] = [FAULTS[cause]] * 5
    with pytest.raises(GpumcpError, match=f"for flights.*{cause}"):
        download("2023-04-18", cache=tmp_path, mirror=server.url)
    assert {path.name for path in tmp_path.iterdir()} == FILES.keys() - {SCHEDULE}
    assert download("2023-04-18", cache=tmp_path, mirror=server.url)["flights"][0].read_bytes() == FILES[SCHEDULE]
    assert server.asked.count(SCHEDULE) == 6


def test_a_refusal_is_not_repeated(server, tmp_path):
    server.faults[REGISTRY] = [(403, b"", 0)]
    with pytest.raises(GpumcpError, match=r"(?s)status 403.*in a browser"):
        download("2023-04-18", cache=tmp_path, mirror=server.url)
    assert server.asked.count(REGISTRY) == 1


def test_the_current_registry_stands_in_and_a_damaged_file_is_fetched_again(server, tmp_path, caplog):
    server.files["ReleasableAircraft.zip"] = server.files.pop(REGISTRY)
    (tmp_path / CENSUS).write_bytes(FILES[CENSUS][:-15])
    paths = download("2023-04-18", cache=tmp_path, mirror=server.url, skip=["tickets", "flights"])
    assert paths == {"seats": [tmp_path / "ReleasableAircraft.zip"], "population": [tmp_path / CENSUS]}
    assert (tmp_path / CENSUS).read_bytes() == FILES[CENSUS]
    assert "stands in" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["tomorrow"], "not a date"),
        (["1980-01-01"], "start in October 1987"),
        (["2199-01-01"], "no schedule"),
        (["2000-01-01..2020-01-01"], "Choose fewer"),
        (["2023-04-18", "--skip", "ticket"], "Did you mean 'tickets'"),
        (["2023-04-18", "--skip", "flights", "-o", "day.h5"], "needs the schedule"),
        (["2023-04-18", "-o", __file__], "--force"),
    ],
)
def test_mistakes_ask_for_nothing(arguments, cause, server, cli, tmp_path):
    status, _, err = cli("download", *arguments, "--cache", tmp_path, "--mirror", server.url)
    assert (status, server.asked) == (2, [])
    assert cause in err


def test_the_files_of_a_range_and_of_a_date_after_db1b():
    files, _ = public_files(dt.date(2017, 12, 30), dt.date(2018, 1, 2), TODAY)
    assert [file.name for file in files if file.option != "population"] == [
        "On_Time_Reporting_Carrier_On_Time_Performance_1987_present_2017_12.zip",
        "On_Time_Marketing_Carrier_On_Time_Performance_Beginning_January_2018_2018_1.zip",
        "ReleasableAircraft.2017.zip",
        "Origin_and_Destination_Survey_DB1BCoupon_2017_4.zip",
        "Origin_and_Destination_Survey_DB1BCoupon_2018_1.zip",
    ]
    files, advice = public_files(dt.date(2026, 7, 1), dt.date(2026, 7, 1), TODAY)
    assert [file.option for file in files] == ["flights", "seats", "population"]
    assert "DB1C" in advice["tickets"]
