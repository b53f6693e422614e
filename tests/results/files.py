"""Comparing results files."""

import h5py
import numpy as np

# One study with a random disruption and itineraries, as keywords and as options.
SETTINGS = {"cooperation": "none,full", "remove_aircraft": 0.1, "seed": 5, "itineraries": True, "backend": "reference"}
OPTIONS = [
    word
    for name, value in SETTINGS.items()
    for word in (f"--{name.replace('_', '-')}", *([] if value is True else [str(value)]))
]


def contents(path):
    """Every dataset, and each scenario's digest."""
    found = {}

    def visit(name, item):
        if name.endswith("/title"):  # A resumed file of format 1 keeps its day as it was, without titles.
            return
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]
        elif "digest" in item.attrs:
            found[name] = np.array(item.attrs["digest"])

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


def assert_same(path, expected):
    found = contents(path)
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert found[name].dtype == values.dtype, name
        assert np.array_equal(found[name], values, equal_nan=values.dtype.kind == "f"), name
