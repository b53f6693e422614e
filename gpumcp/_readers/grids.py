"""Grids of population: GeoTIFF or ESRI ASCII, of density or count, in degrees or in a projection."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpumcp._arrays import Array, Floats
from gpumcp._errors import GpumcpError
from gpumcp._readers.files import File, damaged
from gpumcp._readers.region import Region

KINDS = ("density", "count")

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_CELLS_AT_ONCE = 1 << 21
_KM_PER_DEGREE = 111.195


@dataclass(frozen=True, eq=False)
class People:
    """A batch of places. Only cells have a density (per km²), and only a table's rows can name a city."""

    latitude: Floats
    longitude: Floats
    count: Floats
    density: Floats | None = None
    city: list[str] | None = None


def read_grid(file: File, kind: str, region: Region) -> Iterator[People]:
    with _open_grid(file) as grid:
        yield from (_projected_cells if _is_projected(grid) else _cells)(grid, kind, region)


def grid_driver(file: File) -> str | None:
    """GDAL's name for the format of a grid, or None if the file is not a grid."""
    if file.read(4) in _TIFF:
        return "GTiff"
    start = file.read(400).replace(b"\0", b"").lower()
    return "AAIGrid" if b"ncols" in start and b"nrows" in start else None


def grid_kind(file: File) -> str:
    """What the cells hold, going by the file's name."""
    words = file.stem.lower().replace("-", "_").split("_")
    named = [kind for kind in KINDS if kind in words] or ["count"] * (words[:2] == ["ghs", "pop"])
    if len(named) != 1:
        raise GpumcpError(
            f"The name of {file.name} does not say whether its cells hold people per km² or people. "
            "Give `--population-kind density` or `--population-kind count`."
        )
    return named[0]


@contextlib.contextmanager
def _open_grid(file: File) -> Iterator[Any]:
    import rasterio

    driver = grid_driver(file)
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(
                warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning)
            )
            if driver == "GTiff" and file.path:
                grid = stack.enter_context(rasterio.open(file.path.resolve(), driver=driver))
            else:
                memory = stack.enter_context(rasterio.MemoryFile())
                for chunk in [file.read()] if driver == "GTiff" else file.chunks():
                    memory.write(chunk)
                grid = stack.enter_context(memory.open(driver=driver))
            _require_on_earth(grid, file.name)
            yield grid
        except rasterio.errors.RasterioError as error:
            raise damaged(file.name, error.__cause__ or error) from None


def _require_on_earth(grid: Any, name: str) -> None:
    west, south, east, north = grid.bounds
    on_earth = min(west, east) > -181 and max(west, east) < 361 and max(abs(south), abs(north)) < 91
    if on_earth == _is_projected(grid) or grid.transform.is_identity or grid.transform.b:
        raise GpumcpError(
            f"{name} is not a grid in degrees of longitude and latitude, nor in a projection that it names. "
            "Convert it to a GeoTIFF in EPSG:4326."
        )
    if grid.count != 1:
        raise GpumcpError(f"{name} has {grid.count} bands. Give a grid with one band, of population.")


def _is_projected(grid: Any) -> bool:
    return bool(grid.crs and grid.crs.is_projected)


def require_tiles(files: list[File]) -> None:
    """Several grids must be tiles of one, not several years or resolutions, which would be added up."""
    seen: dict[str, Any] = {}
    projections = []
    for file in files if len(files) > 1 else ():
        with _open_grid(file) as grid:
            box, cell = grid.bounds, min(grid.res)
            projections.append(grid.crs if _is_projected(grid) else None)
        if projections[-1] != projections[0]:
            raise GpumcpError(f"{files[0].name} and {file.name} have different projections. Give tiles of one grid.")
        for name, other in seen.items():
            wide = min(box.right, other.right) - max(box.left, other.left)
            if min(wide, min(box.top, other.top) - max(box.bottom, other.bottom)) > cell / 2:
                raise GpumcpError(f"{name} and {file.name} cover the same land. Give only one of them.")
        seen[file.name] = box


def _cells(grid: Any, kind: str, region: Region) -> Iterator[People]:
    place = grid.transform
    latitude = place.f + place.e * (np.arange(grid.height) + 0.5)
    longitude = (place.c + place.a * (np.arange(grid.width) + 0.5) + 180) % 360 - 180
    west, south, east, north = region.box
    rows = np.flatnonzero((latitude >= south) & (latitude <= north))
    columns = np.flatnonzero(((longitude >= west) & (longitude <= east)) | (west > east))
    for row, column, cells in _filled(grid, rows, columns):
        area = abs(place.a * place.e) * _KM_PER_DEGREE**2 * np.cos(np.radians(latitude[row]))
        yield _people(latitude[row], longitude[column], cells, area, kind)


def _projected_cells(grid: Any, kind: str, region: Region) -> Iterator[People]:
    """The cells around the region. Its box is curved in the projection, so a lattice over it is projected."""
    from pyproj import Proj

    place, projection = grid.transform, Proj(grid.crs.to_wkt())
    x, y = place.c + place.a * (np.arange(grid.width) + 0.5), place.f + place.e * (np.arange(grid.height) + 0.5)
    west, south, east, north = region.box
    lattice = np.meshgrid(np.linspace(west, east + 360 * (west > east), 361), np.linspace(south, north, 181))
    under = []
    for centres, box in zip((x, y), projection(*lattice), strict=True):
        low, high = (box.min(), box.max()) if np.isfinite(box).all() else (centres.min(), centres.max())
        under.append(np.flatnonzero(np.abs(centres - (low + high) / 2) <= 0.52 * (high - low)))  # a margin of 2%
    km = grid.crs.linear_units_factor[1] / 1000
    for row, column, cells in _filled(grid, under[1], under[0]):
        longitude, latitude = np.array(projection(x[column].tolist(), y[row].tolist(), inverse=True))
        if (on_earth := np.isfinite(latitude + longitude)).any():
            longitude, latitude = longitude[on_earth], latitude[on_earth]
            stretch = np.array(projection.get_factors(longitude.tolist(), latitude.tolist()).areal_scale)
            yield _people(latitude, longitude, cells[on_earth], abs(place.a * place.e) * km**2 / stretch, kind)


def _filled(grid: Any, rows: Array, columns: Array) -> Iterator[tuple[Array, Array, Floats]]:
    """Batches of the row, column and value of each cell with people, from the first to the last of those given."""
    if not len(rows) or not len(columns):
        return
    left, right = int(columns[0]), int(columns[-1]) + 1
    step = max(1, _CELLS_AT_ONCE // (right - left))
    for top in range(rows[0], rows[-1] + 1, step):
        window = (top, min(top + step, int(rows[-1]) + 1)), (left, right)
        values = grid.read(1, window=window, masked=True).astype(np.float64).filled(0)
        row, column = np.nonzero(np.isfinite(values) & (values > 0))  # No-data is negative, declared or not.
        yield top + row, left + column, values[row, column]


def _people(latitude: Floats, longitude: Floats, cells: Floats, km2: Floats, kind: str) -> People:
    return People(latitude, longitude, *((cells * km2, cells) if kind == "density" else (cells, cells / km2)))
