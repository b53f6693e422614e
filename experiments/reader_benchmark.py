"""Time `gpumcp prepare` on generated files of the real size and layout. Their content is synthetic.

    python experiments/reader_benchmark.py [--scale 0.01] [--folder DIR]

A month of schedules is 600,000 rows by 120 columns, and a quarter of coupons is 11 million shuffled rows by 36; both
are zipped, as BTS serves them. Each command runs in a process of its own, so its time includes starting Python. The
baseline, in the same run, is pandas reading the same columns of the same file and doing nothing with them.
"""

import argparse
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from metering import Measured, metered

import gpumcp
from gpumcp._day.export import day_table

SCHEDULE_ROWS, SCHEDULE_COLUMNS, SCHEDULE_SECONDS = 600_000, 120, 10
COUPON_ROWS, COUPON_COLUMNS, COUPON_SECONDS, COUPON_GB = 11_000_000, 36, 45, 2
DAYS = 30

SCHEDULE_READ = ("FlightDate", "Operating_Airline ", "Tail_Number", "Origin", "Dest", "CRSDepTime", "CRSElapsedTime")
COUPONS_READ = ("MktID", "SeqNum", "Origin", "Dest", "OpCarrier", "Passengers")
# The other cells, cycled: they give rows a little longer than real ones, 560 bytes for schedules and 210 for coupons.
SCHEDULE_FILLER = ("1410703", '"Phoenix, AZ"', "-4.00", '"0036"', "", '""', "", '""', "11.00", "0", '""', "", "")
COUPON_FILLER = ("10140", '"US"', "1039702", '"NM"', "86", '"X"', "1269.00", "2", '"Georgia"', '""')


def generate(folder: Path, scale: float) -> None:
    day = gpumcp.synthetic_day(size=max(scale * SCHEDULE_ROWS / DAYS / 18_545, 0.01))
    flights = day_table(day, "flights")
    flights.to_csv(folder / "flights.csv", index=False)
    flights[["tail", "seats"]].drop_duplicates().to_csv(folder / "seats.csv", index=False)
    _write_zip(folder / "month.zip", _month(flights), SCHEDULE_COLUMNS, SCHEDULE_FILLER)
    _write_zip(folder / "coupons.zip", _coupons(flights, round(scale * COUPON_ROWS)), COUPON_COLUMNS, COUPON_FILLER)


def _month(flights: pd.DataFrame) -> Iterator[dict[str, Any]]:
    leaves, lands = (pd.to_datetime(flights[column]) for column in ("departure", "arrival"))
    for date in range(1, DAYS + 1):
        yield {
            "FlightDate": [f"2023-04-{date:02}"] * len(flights),
            "Marketing_Airline_Network": '"' + flights["carrier"] + '"',
            "Operating_Airline ": '"' + flights["carrier"] + '"',
            "Tail_Number": '"' + flights["tail"] + '"',
            "Origin": '"' + flights["origin"] + '"',
            "Dest": '"' + flights["destination"] + '"',
            "CRSDepTime": leaves.dt.strftime('"%H%M"'),
            "CRSArrTime": lands.dt.strftime('"%H%M"'),
            "CRSElapsedTime": ((lands - leaves).dt.total_seconds() / 60).map("{:.2f}".format),
            "Duplicate": ['"N"'] * len(flights),
        }


def _coupons(flights: pd.DataFrame, rows: int) -> Iterator[dict[str, Any]]:
    """Markets of one to three coupons between the day's airports, in a random order."""
    rng = np.random.default_rng(0)
    market = np.repeat(np.arange(rows), rng.choice([1, 2, 3], rows, p=[0.6, 0.36, 0.04]))[:rows]
    sequence = np.arange(rows) - np.searchsorted(market, market) + 1
    flight = rng.integers(len(flights), size=rows)
    quoted = {name: pa.array('"' + flights[name] + '"') for name in ("origin", "destination", "carrier")}
    for part in np.array_split(rng.permutation(rows), max(1, rows // 500_000)):
        onward = sequence[part] > 1
        yield {
            "ItinID": 202_320_000_000 + market[part],
            "MktID": 20_232_000_000_001 + 100 * market[part],
            "SeqNum": sequence[part],
            "Origin": pa.concat_arrays([quoted["origin"], quoted["destination"]]).take(
                np.where(onward, len(flights) + flight[part - 1], flight[part])
            ),
            "Dest": quoted["destination"].take(flight[part]),
            "OpCarrier": quoted["carrier"].take(flight[part]),
            "Passengers": pa.array(["1.00", "1.00", "2.00", "7.00"]).take(market[part] % 4),
        }


def _write_zip(path: Path, batches: Iterator[dict[str, Any]], width: int, filler: tuple[str, ...]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("readme.html", "<html>Synthetic data</html>")
        with archive.open(f"{path.stem}.csv", "w", force_zip64=True) as file:
            for number, batch in enumerate(batches):
                others = range(len(batch), width)
                if not number:
                    titles = [*batch, *(f"Other{column}" for column in others)]
                    file.write("".join(f'"{title}",' for title in titles).encode() + b"\n")
                rest = "".join(f"{filler[column % len(filler)]}," for column in others) + "\n"
                cells = [pa.array(values).cast(pa.string()) for values in batch.values()]
                file.write("".join(pc.binary_join_element_wise(*cells, rest, ",").to_pylist()).encode())


def measure(folder: Path, *arguments: object) -> Measured:
    return metered([sys.executable, *arguments], folder / "log.txt")


def baseline(path: Path, columns: tuple[str, ...]) -> Measured:
    member = "zipfile.ZipFile(sys.argv[1]).open(sys.argv[2])"
    program = f"import pandas, sys, zipfile; pandas.read_csv({member}, usecols=sys.argv[3:])"
    return measure(path.parent, "-c", program, path, f"{path.stem}.csv", *columns)


def compare(folder: Path, scale: float) -> bool:
    """Print the figures, and say whether they meet the targets. Only full-size files can."""
    prepare = ("-m", "gpumcp", "prepare", "--force", "-o", folder / "day.h5", "--flights")
    month = measure(folder, *prepare, folder / "month.zip", "--date", "2023-04-18", "--seats", folder / "seats.csv")
    coupons = measure(folder, *prepare, folder / "flights.csv", "--tickets", folder / "coupons.zip")
    cases = (
        ("a day of a month", SCHEDULE_ROWS, month, baseline(folder / "month.zip", SCHEDULE_READ)),
        ("coupons", COUPON_ROWS, coupons, baseline(folder / "coupons.zip", COUPONS_READ)),
    )
    print(f"{'synthetic file':<18}{'rows':>12}{'seconds':>9}{'GB':>6}{'time / pandas.read_csv':>24}")
    for name, rows, cost, plain in cases:
        ratio = cost.seconds / plain.seconds
        print(f"{name:<18}{round(rows * scale):>12,}{cost.seconds:>9.1f}{cost.megabytes / 1000:>6.2f}{ratio:>24.2f}")
    if scale != 1:
        return True
    met = month.seconds < SCHEDULE_SECONDS and coupons.seconds < COUPON_SECONDS and coupons.megabytes / 1000 < COUPON_GB
    print(f"Targets ({SCHEDULE_SECONDS} s; {COUPON_SECONDS} s and {COUPON_GB} GB): {'met' if met else 'MISSED'}")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scale", type=float, default=1.0, help="a share of the real number of rows")
    parser.add_argument("--folder", type=Path, help="keep the generated files here, and use them again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (arguments.folder or Path(temporary)).resolve() / f"scale-{arguments.scale:g}"
        if not (folder / "complete").exists():
            folder.mkdir(parents=True, exist_ok=True)
            print("Generating the files", file=sys.stderr)
            generate(folder, arguments.scale)
            (folder / "complete").touch()
        return 0 if compare(folder, arguments.scale) else 1


if __name__ == "__main__":
    sys.exit(main())
