"""Writing a results file. The output is never changed in place: each save is a new file that takes its name."""

import contextlib
import os
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol

import h5py
import numpy as np

from gpumcp._arrays import Array
from gpumcp._day.day import Day, Demand
from gpumcp._day.store import write_day
from gpumcp._engines.contract import Itineraries
from gpumcp._errors import GpumcpError
from gpumcp._hdf5 import LIBRARY_VERSIONS, reporting_damage
from gpumcp._output import replacing
from gpumcp._results import layout
from gpumcp._results.header import Header
from gpumcp._results.record import Record
from gpumcp._results.store import ResultsFile
from gpumcp._results.stream import Stream
from gpumcp._seal import BrokenSeal, is_sealed, remember_as_sound, seal
from gpumcp._version import __version__


class Inputs(Protocol):
    """The days and demands of a header, by their numbers."""

    def day(self, number: int) -> Day: ...

    def demand(self, number: int) -> Demand: ...


class Writer:
    """The `put` methods write to a hidden draft, which starts as a copy of the last save.

    Make the writer before reading the output, so that it notices if another run replaces that file afterwards. An
    earlier file without a checksum is read and written anew, so that it is checked before it gets one.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.overhead_s = 0.0  # the last save's copying and syncing
        self._ours = _identity(path)
        self._draft: contextlib.ExitStack | None = None

    def begin(self, header: Header, inputs: Inputs, earlier: ResultsFile | None = None) -> None:
        """Start afresh, or go on from the earlier file at this path."""
        self._header, self._inputs = header, inputs
        self._continues = earlier is not None
        self._unsealed = earlier if earlier and not earlier.sealed else None
        self._counts = {case: len(held) for case, held in earlier.held.items()} if earlier else {}
        self._makers = dict(earlier.makers) if earlier else {}
        self._unrecorded: dict[int, list[int]] = {}  # the itineraries that were put since their scenario's record

    def begin_draft(self) -> None:
        """Start the draft now, so that the first `put` need not wait for that."""
        with self._writing():
            pass

    def put(self, number: int, record: Record) -> None:
        case = self._header.cases[number]
        with self._writing() as file:
            file.pop(f"scenarios/{number}", None)
            layout.write_record(file.create_group(f"scenarios/{number}"), record, case, self._inputs.day(case.day))
        self._counts[number], self._makers[number] = len(record), set(record.made_by)
        self._unrecorded.pop(number, None)

    def put_itineraries(self, number: int, realization: int, itineraries: Itineraries, classes: Array | None) -> None:
        """They are saved only if a record of their scenario is put after them."""
        with self._writing() as file:
            layout.write_itineraries(file.create_group(f"itineraries/{number}/{realization}"), itineraries, classes)
        self._unrecorded.setdefault(number, []).append(realization)

    def copy_itineraries(self, number: int, realization: int, source: ResultsFile) -> None:
        parts = source.itineraries(number, realization), source.booking_classes(number, realization)
        self.put_itineraries(number, realization, *parts)

    def remove_made_on(self, device: str) -> None:
        """Drop every scenario that holds a realization from that device."""
        with self._writing() as file:
            for number, makers in list(self._makers.items()):
                if any(maker.device == device for maker in makers):
                    del file[f"scenarios/{number}"], self._counts[number], self._makers[number]
                    file.pop(f"itineraries/{number}", None)

    def save(self) -> None:
        with self._writing() as file:
            began = time.monotonic()
            self._remove_unrecorded(file)
            self._describe(file)
            file.close()
            seal(self._stream)
            self._stream.check()
            remember_as_sound(self._stream)
            self._stream.close()
            self._require_ours(_identity(self.path))
            written = _identity(self._stream.name)
            assert self._draft
            self._draft.close()
        self._draft, self._ours, self._continues, self._unsealed = None, written, True, None
        self.overhead_s += time.monotonic() - began

    def discard(self) -> None:
        """Drop whatever was put since the last save."""
        with contextlib.suppress(_Unsaved):
            self._unwind(_Unsaved())

    @contextlib.contextmanager
    def _writing(self) -> Iterator[h5py.File]:
        try:
            if self._draft is None:
                self._draft = contextlib.ExitStack()
                self._start(self._draft)
            yield self._file
            self._stream.check()
        except BaseException as error:
            self._unwind(error)
            raise

    def _unwind(self, error: BaseException) -> None:
        draft, self._draft = self._draft, None
        if draft is not None:
            draft.__exit__(type(error), error, error.__traceback__)

    def _start(self, draft: contextlib.ExitStack) -> None:
        began = time.monotonic()
        name = draft.enter_context(replacing(self.path))
        self._stream = draft.enter_context(Stream(name, "w+"))
        draft.callback(self._stream.check)  # A failed write is the cause of whatever HDF5 raises after it.
        if copies := self._continues and not self._unsealed:
            self._copy_last_save()
        file = h5py.File(self._stream, "r+" if copies else "w", libver=LIBRARY_VERSIONS, rdcc_nbytes=0)
        self._file = draft.enter_context(file)
        _cap_metadata_cache(file)
        if not copies:
            self._write_inputs(self._unsealed or self._inputs)
        if self._unsealed:
            self._write_anew(self._unsealed)
        self.overhead_s = time.monotonic() - began

    def _copy_last_save(self) -> None:
        self._require_ours(_identity(self.path))
        with reporting_damage(self.path), self.path.open("rb") as last:
            if not is_sealed(last, copy_to=self._stream):
                raise BrokenSeal
        self._stream.check()
        self._require_ours(_identity(self.path))

    def _write_inputs(self, inputs: Inputs) -> None:
        self._file.create_group("scenarios")
        for number in range(len(self._header.days)):
            write_day(self._file.create_group(f"days/{number}"), inputs.day(number))
        for number in range(len(self._header.demands)):
            layout.write_demand(self._file.create_group(f"demands/{number}"), inputs.demand(number))

    def _write_anew(self, earlier: ResultsFile) -> None:
        for number, held in earlier.held.items():
            for realization in held.tolist() if earlier.header.itineraries else ():
                self.copy_itineraries(number, realization, earlier)
            self.put(number, earlier.record(number))

    def _remove_unrecorded(self, file: h5py.File) -> None:
        while self._unrecorded:
            number, realizations = self._unrecorded.popitem()
            for name in [f"{number}/{each}" for each in realizations] if number in self._counts else [number]:
                file.pop(f"itineraries/{name}", None)

    def _describe(self, file: h5py.File) -> None:
        header, makers = self._header, set().union(*self._makers.values())
        plan = header.to_json()
        if file.attrs.get("plan") != plan:
            file.attrs["plan"] = plan
        file.attrs.update(
            format="gpumcp-results",
            format_version=layout.FORMAT_VERSION,
            gpumcp_version=__version__,
            written=datetime.now(UTC).isoformat(timespec="seconds"),
            name=header.name.replace("\0", "").encode(errors="replace").decode(),  # HDF5 takes only clean UTF-8.
            seed=np.uint64(header.seed),
            realizations=header.realizations,
            shard=str(header.shard),
            complete=np.int8(sum(self._counts.values()) == header.planned),
            backend="; ".join(sorted({maker.backend for maker in makers})),
            device="; ".join(sorted({maker.device for maker in makers})),
        )

    def _require_ours(self, found: tuple[int, ...] | None) -> None:
        if found != self._ours and (found is not None or self._continues):
            raise GpumcpError(
                f"{self.path} was replaced or removed during this run, which stops so that two runs cannot mix. "
                "Give each run an output of its own."
            )


class _Unsaved(Exception):
    """Makes `replacing` drop its draft."""


def _cap_metadata_cache(file: h5py.File) -> None:
    """HDF5 otherwise keeps what it knows of every finished scenario in memory."""
    config = file.id.get_mdc_config()
    config.set_initial_size = True
    config.min_size = config.initial_size = config.max_size = 1 << 18
    file.id.set_mdc_config(config)


def _identity(path: Any) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size
