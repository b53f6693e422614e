"""Names beside the circles of a map, placed so that no two touch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from gpumcp._arrays import Floats
from gpumcp._figures.canvas import plain

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))  # in order of preference
_GAP = 1.5  # points
_LONGEST = 26  # letters


class Labels(Artist):
    """They are placed as the figure is drawn, since only then are the sizes known. Earlier names choose first.

    A name goes where it covers the least of the other named circles, never over the middle of one, and is left out if
    it has no room.
    """

    zorder = 2.5  # It is drawn before the text that it moves.

    def __init__(self, axes: Axes, names: Sequence[str], places: Floats, radii: Floats) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._axes, self._places, self._radii = axes, places, radii
        halo = [withStroke(linewidth=2.2, foreground="white", alpha=0.85)]
        style: dict[str, Any] = {
            "textcoords": "offset points",
            "ha": "center",
            "va": "center",
            "fontsize": 8,
            "in_layout": False,
        }
        self._texts = [
            axes.annotate(plain(name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"), place, (0, 0), **style)
            for name, place in zip(names, places.tolist(), strict=True)
        ]
        for text in self._texts:
            text.set_path_effects(list(halo))
        axes.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        point = np.asarray(renderer.points_to_pixels(1.0), float)
        centres, radii = self._axes.transData.transform(self._places), self._radii * point
        circles = [_around(centre, np.full(2, radius)) for centre, radius in zip(centres, radii, strict=True)]
        taken: list[Bbox] = []
        for at, (text, centre, radius) in enumerate(zip(self._texts, centres, radii, strict=True)):
            text.set_visible(True)
            half = np.asarray(text.get_window_extent(renderer).size) / 2 + _GAP * point
            boxes = [_around(centre + side * (half + radius / np.hypot(*side)), half) for side in np.array(_SIDES)]
            frame = self._axes.bbox
            free = [
                box
                for box in boxes
                if frame.contains(*box.min)
                and frame.contains(*box.max)
                and not box.count_overlaps(taken)
                and not box.count_contains(centres)
            ]
            text.set_visible(bool(free))
            if free:
                others = circles[:at] + circles[at + 1 :]
                taken.append(box := min(free, key=lambda box: box.count_overlaps(others)))
                text.xyann = tuple((np.asarray(box.min) + half - centre) / point)


def _around(centre: Floats, half: Floats) -> Bbox:
    return Bbox(np.array([centre - half, centre + half]))
