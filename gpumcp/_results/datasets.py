"""Datasets with units and dimension scales, written and read quickly.

A ranking writes tens of thousands of small datasets, so this uses h5py's low-level interface.
"""

import functools
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5ds, h5p, h5r, h5s, h5t

from gpumcp._arrays import Array
from gpumcp._results.chunks import compressed_chunks

Shape = tuple[int, ...]

_CHUNK = 1 << 17  # values; few enough to stay in the processor's cache
_SMALL = 512  # Up to this many bytes are kept uncompressed, in the dataset's header.
_TEXT = h5py.string_dtype()
_SCALES_OF_AXIS = h5py.vlen_dtype(h5py.ref_dtype)
_USE_OF_SCALE = np.dtype([("dataset", h5py.ref_dtype), ("dimension", np.uint32)], align=True)

_known_types: dict[tuple[Any, ...], tuple[h5t.TypeID, h5t.TypeID]] = {}


class GroupWriter:
    """Write each scale before the datasets that lie along it, and `finish` last.

    Scales are attached by the attributes of HDF5's specification of dimension scales. Its own function for that
    would write a scale's list of users anew for each user.
    """

    def __init__(self, group: h5py.Group) -> None:
        self._group = group
        self._scales: dict[str, tuple[h5d.DatasetID, Array, list[tuple[h5r.Reference, int]]]] = {}

    def attributes(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            _attribute(self._group.id, name, np.array(value, _TEXT if isinstance(value, str) else None))

    def scale(self, name: str, values: Array, units: str, long_name: str) -> None:
        self._make_scale(name, self.dataset(name, values, (), units, long_name), name)

    def bare_scale(self, name: str, size: int, long_name: str) -> None:
        """A dimension whose labels are just the positions takes no space. This label is how netCDF marks one."""
        scale = self._create(name, np.dtype(np.int8), (size,), _properties(None), "1", long_name)
        self._make_scale(name, scale, f"This is a netCDF dimension but not a netCDF variable.{size:10}")

    def dataset(self, name: str, values: Array, dimensions: Sequence[str], units: str, long_name: str) -> h5d.DatasetID:
        chunk = None
        if values.nbytes > _SMALL and values.dtype != object:
            chunk = (max(1, min(len(values), _CHUNK // values[0].size)), *values.shape[1:])
        properties = _properties(chunk, in_header=0 < values.nbytes <= _SMALL)
        dataset = self._create(name, values.dtype, values.shape, properties, units, long_name)
        if chunk:
            for number, packed in enumerate(compressed_chunks(values, chunk[0])):
                dataset.write_direct_chunk((number * chunk[0], *[0] * (values.ndim - 1)), packed)
        else:
            dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(values), _types(values.dtype)[1])
        if dimensions:
            reference, scales = _reference(dataset), np.empty(len(dimensions), _SCALES_OF_AXIS)
            for axis, dimension in enumerate(dimensions):
                _, scales[axis], users = self._scales[dimension]
                users.append((reference, axis))
            _attribute(dataset, "DIMENSION_LIST", scales)
        return dataset

    def finish(self) -> None:
        for scale, _, users in self._scales.values():
            if users:
                _attribute(scale, "REFERENCE_LIST", np.array(users, _USE_OF_SCALE))

    def _create(
        self, name: str, dtype: np.dtype[Any], shape: Shape, properties: h5p.PropDCID, units: str, long_name: str
    ) -> h5d.DatasetID:
        dataset = h5d.create(self._group.id, name.encode(), _types(dtype)[0], _space(shape), properties)
        _attribute(dataset, "units", np.array(units, _TEXT))
        _attribute(dataset, "long_name", np.array(long_name, _TEXT))
        return dataset

    def _make_scale(self, name: str, scale: h5d.DatasetID, label: str) -> None:
        h5ds.set_scale(scale, label.encode())
        self._scales[name] = scale, np.array([_reference(scale)], h5py.ref_dtype), []


def read(group: h5py.Group, name: str) -> Array:
    """A whole dataset of numbers."""
    dataset = h5d.open(group.id, name.encode())
    values = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5s.ALL, h5s.ALL, values, _types(values.dtype)[1])
    return values


def _attribute(owner: Any, name: str, values: Array) -> None:
    stored, in_memory = _types(values.dtype)
    h5a.create(owner, name.encode(), stored, _space(values.shape)).write(values, in_memory)


def _reference(dataset: h5d.DatasetID) -> h5r.Reference:
    return h5r.create(dataset, b".", h5r.OBJECT)


def _types(dtype: np.dtype[Any]) -> tuple[h5t.TypeID, h5t.TypeID]:
    """In the file, and in memory."""
    key = dtype, *(dtype.metadata or {}).values()  # NumPy calls all dtypes of objects equal.
    if key not in _known_types:
        _known_types[key] = h5t.py_create(dtype, logical=True), h5t.py_create(dtype)
    return _known_types[key]


@functools.lru_cache(64)
def _space(shape: Shape) -> h5s.SpaceID:
    return h5s.create_simple(shape)


@functools.lru_cache(64)
def _properties(chunk: Shape | None, *, in_header: bool = False) -> h5p.PropDCID:
    """Headers and deflate have checksums of their own, which also protect those who read with h5py."""
    properties = h5p.create(h5p.DATASET_CREATE)
    properties.set_obj_track_times(False)
    if in_header:
        properties.set_layout(h5d.COMPACT)
    if chunk:
        properties.set_chunk(chunk)
        properties.set_shuffle()
        properties.set_deflate(1)
    return properties
