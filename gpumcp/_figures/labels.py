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
from gpumcp._figures.canvas import plain, shortened

_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])  # in order of preference
_SPECK = 25  # points². Covering less than this of the circles does not count.
_GAP = 1.5  # points
_LONGEST = 26  # letters


class Labels(Artist):
    """They are placed as the figure is drawn, since only then are the sizes known. Earlier names choose first.

    A name goes where it covers the least of the circles, and never over the middle of a named one. It is left out if
    it has no room. An empty name is for a circle that is only to be avoided.
    """

    zorder = 2.5  # It is drawn before the text that it moves.

    def __init__(self, axes: Axes, names: Sequence[str], places: Floats, radii: Floats) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._axes, self._places, self._radii = axes, places, radii
        halo = [withStroke(linewidth=2.2, foreground="white", alpha=0.85)]
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": 8, "in_layout": False, "path_effects": halo}
        self._texts = {
            at: axes.annotate(plain(shortened(name, _LONGEST)), (x, y), (0, 0), textcoords="offset points", **style)
            for at, (name, (x, y)) in enumerate(zip(names, places, strict=True))
            if name
        }
        axes.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        point = np.asarray(renderer.points_to_pixels(1.0), float)
        centres, radii = self._axes.transData.transform(self._places), self._radii * point
        low, high = centres - radii[:, None], centres + radii[:, None]
        frame, named = self._axes.bbox, centres[list(self._texts)]
        taken: list[Bbox] = []

        def covered(box: Bbox) -> float:
            return float(np.maximum(np.minimum(high, box.max) - np.maximum(low, box.min), 0).prod(axis=1).sum())

        for at, text in self._texts.items():
            text.set_visible(True)
            half = np.asarray(text.get_window_extent(renderer).size) / 2 + _GAP * point
            middles = centres[at] + _SIDES * (half + radii[at] / np.hypot(*_SIDES.T)[:, None])
            boxes = (Bbox(np.array([middle - half, middle + half])) for middle in middles)
            inside = (box for box in boxes if frame.contains(*box.min) and frame.contains(*box.max))
            free = [box for box in inside if not box.count_overlaps(taken) and not box.count_contains(named)]
            text.set_visible(bool(free))
            if free:
                taken.append(box := min(free, key=lambda box: covered(box) // (_SPECK * point**2)))
                text.xyann = tuple((np.asarray(box.min) + half - centres[at]) / point)
