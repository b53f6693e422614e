"""Where the public files of a date are."""

import datetime as dt
from dataclasses import dataclass, replace

from gpumcp._errors import GpumcpError

OPTIONS = ("flights", "seats", "tickets", "population")
FIRST_TAILS = dt.date(1995, 1, 1)  # Earlier schedules name no aircraft.

_BTS = "https://transtats.bts.gov/PREZIP/"
_BTS_FORM = "https://www.transtats.bts.gov/DL_SelectFields.aspx?gnoyr_VQ=FGJ&QO_fu146_anzr=b0-gvzr"
_FIELDS = "FlightDate, Reporting_Airline, Tail_Number, Origin, Dest, CRSDepTime, CRSArrTime and CRSElapsedTime"
_FAA = "https://registry.faa.gov/database/"
_CENSUS = "https://www2.census.gov/geo/docs/reference/cenpop2020/tract/CenPop2020_Mean_TR.txt"
_DB1C = "https://www.bts.gov/topics/airlines-and-airports/origin-and-destination-survey-data-market"

_FIRST_SCHEDULE = dt.date(1987, 10, 1)
_FIRST_MARKETING_YEAR = 2018
_FIRST_REGISTRY_YEAR = 2012
_YEARS_NOT_PREZIPPED = range(1990, 2000)
_RECENT = dt.timedelta(days=150)  # from the start of a month that may not be published yet
_DB1B_QUARTERS = (1993, 1), (2025, 2)
_MOST_MONTHS = 14


@dataclass(frozen=True)
class PublicFile:
    option: str  # of `gpumcp prepare`
    url: str
    stand_in: "PublicFile | None" = None  # for when the server does not have this one
    caveat: str = ""  # what else to know if it cannot be had
    by_form: str = ""  # how to get it by hand, if only a mirror can have it under this name

    @property
    def name(self) -> str:
        return self.url.rpartition("/")[2]


def public_files(first: dt.date, last: dt.date, today: dt.date) -> tuple[list[PublicFile], dict[str, str]]:
    """The files that need no login, and for each option what else there is and how to get it."""
    if first < _FIRST_SCHEDULE or last >= today.replace(day=1):
        raise GpumcpError(
            f"BTS has no schedule for {first if first < _FIRST_SCHEDULE else last}: its files start in October 1987, "
            "and each appears about two months after its month ends. Choose another date."
        )
    numbers = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    if len(numbers) > _MOST_MONTHS:
        raise GpumcpError(f"The dates cover {len(numbers)} months, and the most is {_MOST_MONTHS}. Choose fewer.")
    months = [(number // 12, number % 12 + 1) for number in numbers]
    quarters = sorted({(year, (month + 2) // 3) for year, month in months})
    surveyed = [quarter for quarter in quarters if _DB1B_QUARTERS[0] <= quarter <= _DB1B_QUARTERS[1]]
    files = [
        *(_schedule(*month, today) for month in months),
        _registry(first.year, today.year),
        PublicFile("population", _CENSUS),
        *(PublicFile("tickets", f"{_BTS}Origin_and_Destination_Survey_DB1BCoupon_{y}_{q}.zip") for y, q in surveyed),
    ]
    advice = {
        "seats": "For cabin seats in place of the FAA's certified figures, export Form 41 Schedule B-43 from "
        "https://www.transtats.bts.gov and give it to `--seats`.",
        "population": "The paper's population grid (GPWv4 revision 11, NASA SEDAC) needs a free Earthdata login at "
        "https://www.earthdata.nasa.gov. Give it to `--population` in place of the Census file.",
    }
    if first < FIRST_TAILS:
        advice["seats"] = "Schedules before 1995 have no tail numbers, so their seats cannot be looked up."
    if quarters[-1] > _DB1B_QUARTERS[1]:
        advice["tickets"] = f"Tickets from July 2025 on are DB1C. Get the month's file at {_DB1C} for `--tickets`."
    elif len(surveyed) < len(quarters):
        advice["tickets"] = "There are no ticket files before 1993."
    return files, advice


def _schedule(year: int, month: int, today: dt.date) -> PublicFile:
    """The Marketing table, which the paper uses, has the regional carriers that the Reporting table lacks."""
    if year >= _FIRST_MARKETING_YEAR:
        table = "Marketing_Carrier_On_Time_Performance_Beginning_January_2018"
    else:
        table = "Reporting_Carrier_On_Time_Performance_1987_present"
    file = PublicFile("flights", f"{_BTS}On_Time_{table}_{year}_{month}.zip")
    start = dt.date(year, month, 1)
    if year in _YEARS_NOT_PREZIPPED:
        return replace(
            file,
            by_form=f"BTS has no ready-made files of the 1990s, but its form makes them. Open {_BTS_FORM} in a "
            f"browser, and choose {start:%B %Y}. Tick {_FIELDS}, but not Prezipped File.",
        )
    if today - start < _RECENT:
        return replace(
            file, caveat="BTS publishes a month about two months after it ends, so you may need an earlier date."
        )
    return file


def _registry(year: int, this_year: int) -> PublicFile:
    """The registry of the schedule's year, since a retired aircraft's tail goes to another."""
    refusal = "The FAA often refuses programs."
    current = PublicFile("seats", f"{_FAA}ReleasableAircraft.zip", caveat=refusal)
    if year == this_year:
        return current
    url = f"{_FAA}yearly/ReleasableAircraft.{max(year, _FIRST_REGISTRY_YEAR)}.zip"
    return PublicFile("seats", url, current, refusal)
