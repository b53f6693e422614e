"""The region that flights and people must lie in."""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpumcp._arrays import Array, Bools, Floats
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account
from gpumcp._readers.files import find_files
from gpumcp._readers.zones import countries_at

_CHOICES = "Give contiguous-us, all, a box WEST,SOUTH,EAST,NORTH in degrees, or a GeoJSON file."


@dataclass(frozen=True)
class Region:
    """What lies in the box, and in the countries and the shape if those are given. West > east crosses 180°."""

    name: str
    box: tuple[float, float, float, float] = (-180, -90, 180, 90)  # west, south, east, north
    countries: Collection[str] = ()
    shape: Any = None

    def contains(self, latitude: Floats, longitude: Floats, country: Array | None = None) -> Bools:
        """`country` gives ISO codes where they are known, and is empty elsewhere."""
        west, south, east, north = self.box
        across = np.logical_and if west <= east else np.logical_or
        inside = (latitude >= south) & (latitude <= north) & across(longitude >= west, longitude <= east)
        if self.shape is not None:
            import shapely

            inside[inside] = shapely.intersects_xy(self.shape, longitude[inside], latitude[inside])
        if self.countries:
            known = np.full(len(inside), "", dtype="U2") if country is None else country.astype("U2")
            if (unknown := inside & (known == "")).any():
                known[unknown] = countries_at(latitude[unknown], longitude[unknown])
            inside &= np.isin(known, list(self.countries))
        return inside


EVERYWHERE = Region("the world")
CONTIGUOUS_US = Region("the contiguous US", (-130, 20, -60, 50), ("US",))


def read_region(region: StrPath | Sequence[float], account: Account) -> Region:
    text = ",".join(map(str, region)) if isinstance(region, list | tuple) else str(region)
    named = {"all": EVERYWHERE, "world": EVERYWHERE, "contiguous-us": CONTIGUOUS_US, "conus": CONTIGUOUS_US}
    if text.lower() in named:
        return named[text.lower()]
    if re.fullmatch(r"[-+\d.,\s]+", text):
        return _box(text)
    if not Path(text).expanduser().exists():
        raise GpumcpError(f"The region {text!r} is neither a known region nor a file. {_CHOICES}")
    return _geojson(text, account)


def _box(text: str) -> Region:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise GpumcpError(f"The region {text!r} is not four numbers. {_CHOICES}") from None
    if not (-90 <= south < north <= 90 and abs(west) <= 180 and abs(east) <= 180):
        raise GpumcpError(f"The region {text!r} is no box. The order is WEST,SOUTH,EAST,NORTH, as in -130,20,-60,50.")
    return Region("the region", (west, south, east, north))


def _geojson(path: str, account: Account) -> Region:
    import shapely

    text = b"".join(find_files(path, account, lambda name: name.endswith("json"))[0].chunks()).decode(errors="replace")
    try:
        parts = shapely.get_parts(shapely.from_geojson(json.dumps(json.loads(text))))
        areas = [shapely.make_valid(part) for part in parts if shapely.get_dimensions(part) == 2]
        shape = shapely.union_all(areas)
    except (ValueError, RecursionError, shapely.errors.ShapelyError) as error:
        raise GpumcpError(f"{path} is not GeoJSON ({error}). {_CHOICES}") from None
    if shape.is_empty:
        raise GpumcpError(f"{path} holds no polygon. Give GeoJSON with the region's outline.")
    west, south, east, north = shape.bounds
    if max(-west, east) > 180.001 or max(-south, north) > 90.001:
        raise GpumcpError(f"{path} is not in degrees of longitude and latitude. Save it in WGS84 (EPSG:4326).")
    shapely.prepare(shape)
    return Region("the region", (west, south, east, north), shape=shape)
