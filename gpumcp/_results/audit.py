"""What can be checked of a results file without a checksum: one of format 1, or one that another program changed.

Each check raises ValueError, which `open_file` reports as damage.
"""

import itertools
from collections.abc import Mapping

import h5py
import numpy as np

from gpumcp._arrays import Int64s
from gpumcp._results.header import Header
from gpumcp._results.layout import settings_of
from gpumcp._results.record import Record

_OF_BOOKINGS = ("legs", "carriers", "length", "duration", "pair_passengers")  # Each counts every booking once.


def check_plan(file: h5py.File, header: Header, held: Mapping[int, Int64s]) -> None:
    """The plan is text, which HDF5 does not check, but most of it is stored a second time."""
    stated = {"seed": header.seed, "realizations": header.realizations, "shard": str(header.shard)}
    copies = [(file, stated)]
    copies += [(file[f"days/{number}"], {"fingerprint": day.fingerprint}) for number, day in enumerate(header.days)]
    for number, indices in held.items():
        if number >= len(header.cases) or not np.array_equal(
            indices, np.intersect1d(indices, header.realizations_of(number))
        ):
            raise ValueError(f"the realizations of scenario {number} are not in its plan")
        copies.append((file[f"scenarios/{number}"], settings_of(header.cases[number])))
    for group, attributes in copies:
        for name, value in attributes.items():
            if group.attrs.get(name, value) != value:  # An older file lacks the newer settings.
                raise ValueError(f"its plan and {group.name} disagree on {name}")


def check_chunks(group: h5py.Group) -> None:
    """HDF5 gives zeros for a chunk that a damaged index hides, and raw bytes for one that it calls uncompressed."""
    for dataset in group.values():
        if isinstance(dataset, h5py.Dataset) and dataset.chunks:
            starts = (range(0, size, step) for size, step in zip(dataset.shape, dataset.chunks, strict=True))
            for start in itertools.product(*starts):
                try:
                    skipped_filters = dataset.id.read_direct_chunk(start)[0]
                except (RuntimeError, OSError, MemoryError):
                    skipped_filters = True
                if skipped_filters:
                    raise ValueError(f"a part of {dataset.name} is lost")


def check_record(record: Record) -> None:
    served = record.total_served.sum()
    totals = dict.fromkeys(_OF_BOOKINGS, served) | {"flight_passengers": record.total_legs.sum()}
    for name, total in totals.items():
        if (counts := getattr(record, name)) is not None and counts.sum() != total:
            raise ValueError(f"its tally `{name}` does not add up to its totals")
    if not np.array_equal(record.served.max(axis=1), record.total_served):
        raise ValueError("its curve `served` does not end at its totals")
