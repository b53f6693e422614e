"""Reading a results file: its plan at once, and everything large only when asked."""

import contextlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import h5py
import numpy as np

from gpumcp._arrays import Array, Int64s
from gpumcp._day.day import Day, Demand
from gpumcp._day.store import read_day
from gpumcp._engines.contract import Itineraries
from gpumcp._errors import GpumcpError
from gpumcp._hdf5 import File, open_file
from gpumcp._output import StrPath
from gpumcp._results import audit, layout
from gpumcp._results.datasets import read
from gpumcp._results.header import Header, differences
from gpumcp._results.record import Maker, Record


class ResultsFile:
    """A `case` is a position in `header.cases`. `held` maps each case that has realizations to their indices.

    The file is open only during a call: HDF5 would refuse a user's own h5py or xarray a file that is open here.
    """

    def __init__(self, path: StrPath) -> None:
        self.path = Path(path)
        self.location = self.path.absolute()
        self._days: dict[int, Day] = {}
        with open_file(path, "results", layout.FORMAT_VERSION) as file:
            plan = str(file.attrs["plan"])
            self.header, self._plan_hash = Header.from_json(plan), hash(plan)
            self.format_version = int(file.attrs["format_version"])
            self.version = str(file.attrs["gpumcp_version"])
            self.written = str(file.attrs["written"])  # ISO 8601, UTC
            self.sealed = file.sealed
            self.held: dict[int, Int64s] = {
                case: read(file, f"scenarios/{case}/realization") for case in sorted(map(int, file["scenarios"]))
            }
            if not file.sealed:
                audit.check_plan(file, self.header, self.held)

    @cached_property
    def makers(self) -> dict[int, set[Maker]]:
        """Of each case."""
        with self._open() as file:
            return {case: set(layout.read_makers(file[f"scenarios/{case}"])) for case in self.held}

    @property
    def count(self) -> int:
        """Realizations in the file, over all scenarios."""
        return sum(map(len, self.held.values()))

    @property
    def complete(self) -> bool:
        return self.count == self.header.planned

    def realizations(self, case: int) -> Int64s:
        return self.held.get(case, np.zeros(0, np.int64))

    def lacking(self, header: Header, case: int) -> Int64s:
        """The realizations of that header's shard which this file does not hold."""
        return np.setdiff1d(header.wanted(case), self.realizations(case), assume_unique=True)

    def record(self, case: int, *, large: bool = True) -> Record:
        """Read anew at each call. Without `large`, the tallies of pairs, flights and connections are None."""
        with self._open() as file:
            group = _group(file, f"scenarios/{case}")
            record = layout.read_record(group, int(file.attrs["format_version"]), large=large)
            if not file.sealed:
                audit.check_record(record)
            return record

    def day(self, number: int) -> Day:
        """By its number, as in `Case.day`."""
        if number not in self._days:
            with self._open() as file:
                self._days[number] = read_day(file[f"days/{number}"])
        return self._days[number]

    def demand(self, number: int) -> Demand:
        """By its number, as in `Case.demand`."""
        with self._open() as file:
            return layout.read_demand(_group(file, f"demands/{number}"))

    def require_itineraries(self) -> None:
        if not self.header.itineraries:
            raise GpumcpError(f"{self.path} holds no itineraries. Run again with `--itineraries`.")

    def itineraries(self, case: int, realization: int) -> Itineraries:
        self.require_itineraries()
        if realization not in self.realizations(case):
            raise GpumcpError(f"{self.path} has no realization {realization} of scenario {case}. They count from 0.")
        with self._open() as file:
            return layout.read_itineraries(_group(file, f"itineraries/{case}/{realization}"))

    def booking_classes(self, case: int, realization: int) -> Array | None:
        """The class of each booking of the itineraries. None if the scenario has only one class."""
        with self._open() as file:
            group = _group(file, f"itineraries/{case}/{realization}")
            return read(group, "class") if "class" in group else None

    def require_resumable(self, header: Header) -> None:
        found = differences(self.header, header)
        if self.header.shard != header.shard:
            found.append(f"shard ({self.header.shard} against {header.shard})")
        if found:
            raise GpumcpError(
                f"Cannot resume {self.path}: it differs from this run in {'; '.join(found)}. "
                "Give the settings that it was made with, or choose another output."
            )
        if self.header != self.header.opening:
            if header.realizations != self.header.realizations:
                raise GpumcpError(
                    f"Cannot resume {self.path} with another `-n`: its finalists were chosen from "
                    f"{self.header.realizations:,} realizations. Leave `-n` out, or choose another output."
                )
        elif any(held[-1] >= header.realizations for held in self.held.values()):
            raise GpumcpError(
                f"Cannot resume {self.path}: it is a run of {self.header.realizations:,} realizations, and cannot "
                f"shrink to {header.realizations:,}. Raise `-n`, or choose another output."
            )

    @contextlib.contextmanager
    def _open(self) -> Iterator[File]:
        with open_file(self.location, "results", layout.FORMAT_VERSION) as file:
            plan = str(file.attrs["plan"])
            if hash(plan) != self._plan_hash and differences(self.header, Header.from_json(plan)):
                raise GpumcpError(f"{self.path} was replaced by another run after it was loaded. Load it again.")
            yield file


def _group(file: File, name: str) -> h5py.Group:
    if not file.sealed:
        audit.check_chunks(file[name])
    return file[name]
