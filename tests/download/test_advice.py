"""Whichever source fails, doing what the message says gives a day."""

import datetime as dt
import re
import shlex
import shutil
import ssl
import subprocess
from pathlib import Path

import pytest

from gpumcp import info
from gpumcp._download.sources import public_files
from tests.download.mirror import CENSUS, FILES, REGISTRY, SCHEDULE, TICKETS
from tests.tables import zipped

REPLIES = {"403": (403, b"", 0), "404": (404, b"", 0), "web page": (200, b"<html>", 6)}
# the seats of the day and its kinds of demand, without each file
WITHOUT = {REGISTRY: (300, ["gravity", "tickets"]), CENSUS: (110, ["tickets"]), TICKETS: (110, ["gravity"])}
WHOLE = (110, ["gravity", "tickets"])


def follow(cli, text):
    """Run the one `prepare` command of a text, and give the seats and the demand of its day."""
    (words,) = map(shlex.split, re.findall(r"^ *gpumcp (prepare .*)", text, re.MULTILINE))
    status, _, error = cli(*words)
    assert status == 0, error
    about = info(words[words.index("-o") + 1])
    return about["seats"], about["demand"]


def places_to_save(message):
    return [Path(path) for path in re.findall(r" as\n +(.*)", message)]


@pytest.mark.parametrize("reply", REPLIES)
@pytest.mark.parametrize("name", FILES)
def test_each_failure_has_its_step_and_a_command_that_works(name, reply, server, cli):
    server.faults[name] = [REPLIES[reply]] * 9
    status, out, message = cli("download", "2023-04-18", "-o", "day.h5")
    assert (status, out, Path("day.h5").exists()) == (2, "", False)
    assert "two months" not in message
    assert ("FAA often refuses" in message) == (name == REGISTRY)
    (place,) = places_to_save(message)
    assert re.search(rf"Open https://\S+\.gov/\S+/{place.name} .*in a browser", message)
    if name in WITHOUT:
        assert follow(cli, message) == WITHOUT[name]
    place.write_bytes(FILES[name])
    if name == SCHEDULE:
        assert follow(cli, message) == WHOLE
    assert follow(cli, cli("download", "2023-04-18")[1]) == WHOLE


@pytest.mark.parametrize(
    ("skip", "day", "note"),
    [
        ("seats", WITHOUT[REGISTRY], "gets 150 seats"),
        ("population", WITHOUT[CENSUS], "--demand tickets"),
        ("population,tickets", (110, []), "add --demand-table"),
        ("flights", WHOLE, "in place of flights.csv"),
    ],
)
def test_the_command_works_whatever_is_skipped(skip, day, note, server, cli):
    Path("flights.csv").write_text(
        "FlightDate,Reporting_Airline,Tail_Number,Origin,Dest,CRSDepTime,CRSElapsedTime\n"
        "2023-04-18,AA,N1,JFK,ORD,0900,150\n2023-04-18,AA,N1,ORD,JFK,1200,150\n"
    )
    status, out, error = cli("download", "2023-04-18", "--skip", skip)
    assert (status, follow(cli, out)) == (0, day)
    assert note in error


def test_a_month_of_the_1990s_comes_from_the_form_and_has_no_tails(server, cli):
    server.files["ReleasableAircraft.2012.zip"] = FILES[REGISTRY]
    status, _, message = cli("download", "1992-03-03")
    assert status == 2
    assert re.search(r"DL_SelectFields.*March 1992.*CRSElapsedTime", message)
    (place,) = places_to_save(message)
    rows = (
        "FL_DATE,OP_UNIQUE_CARRIER,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,CRS_ELAPSED_TIME\n"
        "3/3/1992 12:00:00 AM,AA,,JFK,ORD,0900,1030,150.00\n"
    )
    place.write_bytes(zipped({"T_ONTIME_REPORTING.csv": rows}))
    assert follow(cli, message) == (150, ["gravity"])


def test_only_a_recent_month_is_blamed_on_the_calendar():
    files, _ = public_files(dt.date(2026, 7, 1), dt.date(2026, 11, 1), dt.date(2026, 12, 20))
    assert ["two months" in file.caveat for file in files if file.option == "flights"] == [False, *[True] * 4]


def certify(name, issuer, *extensions):
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
    signer = ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"] if issuer else []
    more = [word for extension in extensions for word in ("-addext", extension)]
    command = ["openssl", "req", "-x509", "-subj", f"/CN={name}", "-out", f"{name}.pem", *key, *signer, *more]
    subprocess.run(command, check=True, capture_output=True)


def test_an_incomplete_chain_is_refused_until_the_missing_certificate_is_given(server, cli, monkeypatch, require):
    version = subprocess.check_output(["openssl", "version"], text=True) if shutil.which("openssl") else ""
    require(re.match("OpenSSL [3-9]", version), "the openssl command, 3.0 or later")
    certify("root", None, "keyUsage=keyCertSign")
    certify("middle", "root", "keyUsage=keyCertSign")
    certify("right", "middle", "subjectAltName=IP:127.0.0.1")
    certify("wrong", "middle", "subjectAltName=IP:127.0.0.2")
    Path("both.pem").write_text(Path("root.pem").read_text() + Path("middle.pem").read_text())

    def download(certificate, bundle):
        server.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        server.tls.load_cert_chain(f"{certificate}.pem", f"{certificate}.key")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle)
        return cli("download", "2023-04-18", "--mirror", server.url.replace("http:", "https:"))

    assert re.search(r"(?s)chain is incomplete.*in a browser.*REQUESTS_CA_BUNDLE", download("right", "root.pem")[2])
    assert "certificate is not valid" in download("wrong", "both.pem")[2]
    assert "REQUESTS_CA_BUNDLE names absent.pem" in download("right", "absent.pem")[2]
    assert server.asked == []
    assert follow(cli, download("right", "both.pem")[1]) == WHOLE
