"""A figure as the bytes of a file. Equal figures give equal bytes."""

import io
import logging
import warnings

from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from gpumcp._figures.canvas import house_style

_WITHOUT_DATE: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DPI = 170
FORMATS = tuple(_WITHOUT_DATE)


def render(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    with house_style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if kind == "svg":  # `savefig` would draw it twice.
            figure.set_dpi(_DPI)
            FigureCanvasSVG(figure).print_svg(stream, metadata=_WITHOUT_DATE[kind])
        else:
            figure.savefig(stream, format=kind, dpi=_DPI, metadata=_WITHOUT_DATE[kind])
    figure.set_layout_engine("none")  # Laying out is most of the work, and another format can keep this layout.
    if any("Glyph" in str(each.message) for each in caught):
        logging.getLogger("gpumcp").warning("A figure's font lacks some letters of a name, and shows boxes for them.")
    for each in caught:
        if "Glyph" not in str(each.message):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return stream.getvalue()
