"""One HTML page that needs no other file, no script and no network."""

import base64
import logging
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from gpumcp._analysis.contrasts import contrasts
from gpumcp._analysis.ensembles import ensembles_of, file_of
from gpumcp._analysis.wording import context
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._figures.kinds import KINDS, applicable, draw
from gpumcp._figures.saving import FORMATS, render
from gpumcp._output import StrPath, check_outputs, make_folder, replacing
from gpumcp._report import sections
from gpumcp._results.results import Results

log = logging.getLogger("gpumcp")


def report(
    results: Results | StrPath,
    output: StrPath = "report.html",
    *,
    where: int | str | Mapping[str, Any] | None = None,
    baseline: int | str | Mapping[str, Any] | None = None,
    figures: StrPath | None = None,
    formats: str | Iterable[str] = "png",
    force: bool = False,
) -> Path:
    """Write a self-contained page: the headline comparison, the figures that apply, the settings and the provenance.

    `figures` is a folder in which the figures are also saved, in each of `formats` (png, svg, pdf). `where` and
    `baseline` are as in `table`.
    """
    file = file_of(results)
    ensembles = ensembles_of(file, where)
    met = contrasts(ensembles, baseline)
    kinds = _formats(formats)
    names = [name for name in applicable(ensembles, baseline) if KINDS[name].caption or figures is not None]
    saved = (
        {} if figures is None else {(name, kind): Path(figures, f"{name}.{kind}") for name in names for kind in kinds}
    )
    make_folder(figures)
    check_outputs([Path(output), *saved.values()], [file.location], force=force)

    pictures = []
    contents: dict[Path, bytes] = {}
    for number, name in enumerate(names, 1):
        log.info("Figure %d of %d: %s", number, len(names), name)
        drawn, about = draw(name, ensembles, baseline), KINDS[name]
        wanted = [*(["svg"] if about.caption else []), *(kinds if saved else [])]
        images = {kind: render(drawn, kind) for kind in dict.fromkeys(wanted)}
        contents |= {path: images[kind] for (owner, kind), path in saved.items() if owner == name}
        if about.caption:
            pictures.append(about._asdict() | {"name": name, "svg": base64.b64encode(images["svg"]).decode()})
    page = _template().render(
        title=file.header.name,
        context=context(ensembles),
        cautions=sections.cautions(ensembles),
        comparison=sections.comparison(ensembles, met),
        scenarios=sections.scenarios(ensembles),
        pictures=pictures,
        underserved=sections.underserved_pairs(ensembles),
        settings=sections.settings(ensembles),
        provenance=sections.provenance(ensembles),
    )
    for path, content in (contents | {Path(output): page.encode("utf-8", "replace")}).items():
        with replacing(path) as draft:
            draft.write_bytes(content)
    log.info("Wrote %s%s", output, f", and {len(saved)} files in {figures}" if saved else "")
    return Path(output)


def _formats(given: str | Iterable[str]) -> list[str]:
    kinds = [kind.strip(". ").lower() for kind in (given.split(",") if isinstance(given, str) else given)]
    for kind in kinds or [""]:
        if kind not in FORMATS:
            raise GpumcpError(f"Unknown format {kind!r} for figures. {suggestion(kind, FORMATS)}")
    return kinds


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string((files("gpumcp._report") / "page.html").read_text(encoding="utf-8"))
