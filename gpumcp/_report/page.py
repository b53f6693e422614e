"""One HTML page that needs no other file and no network."""

import base64
import contextlib
import hashlib
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from gpumcp._analysis.contrasts import contrasts
from gpumcp._analysis.ensembles import Choice, Ensemble, Lacking, ensembles_of, file_of
from gpumcp._analysis.findings import Findings
from gpumcp._analysis.naming import context, words_of
from gpumcp._analysis.sentences import sentences
from gpumcp._errors import GpumcpError, suggestion
from gpumcp._figures import strokes
from gpumcp._figures.canvas import house_style
from gpumcp._figures.kinds import draw, worth_saving
from gpumcp._figures.saving import FORMATS, render
from gpumcp._output import StrPath, check_outputs, make_folder, replacing
from gpumcp._report import about, changes, classes, course, crowding, ranking
from gpumcp._report.blocks import Glossary, Section
from gpumcp._results.results import Results
from gpumcp._vocabulary import speaking, spoken

log = logging.getLogger("gpumcp")

_MOST_WINNERS = 2  # comparisons whose winners and losers the page shows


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
    """Write an HTML page with the findings of a results file, and the tables and figures behind them.

    The page is one file, which loads nothing from elsewhere.

    Parameters
    ----------
    results : Results or path
        What `run`, `rank` or `merge` returned, or the file that it wrote.
    output : path, default "report.html"
        The page to write.
    where : int, str or mapping, optional
        The scenarios to report, as in `table`; by default, all. A ranking is always reported whole.
    baseline : int, str or mapping, optional
        The scenario to compare with, as in `compare`.
    figures : path, optional
        A folder in which to save every kind of figure that applies, each as a file of its own.
    formats : str or list of str, default "png"
        The formats of those files: any of "png", "svg" and "pdf".
    force : bool, default False
        Whether to replace files that exist.

    Returns
    -------
    Path
        The page.

    Raises
    ------
    GpumcpError
        If an output exists, or if `where` or `baseline` fits no scenario. No file is written then.

    Examples
    --------
    >>> gpumcp.report(results, "full.html", where="cooperation=full").name
    'full.html'
    """
    file = file_of(results)
    ensembles = ensembles_of(file, where)
    contrasts(ensembles, baseline)  # A bad baseline is refused before any work.
    if file.header.ranking and len(ensembles) < len(file.held):
        raise GpumcpError(f"{file.path} is a ranking, which is reported whole. Leave out `--where`.")
    kinds = _formats(formats)
    names = [] if figures is None else worth_saving(ensembles)
    paths = {name: {kind: Path(figures or "", f"{name}.{kind}") for kind in kinds} for name in names}
    make_folder(figures)
    check_outputs(
        [Path(output), *(path for each in paths.values() for path in each.values())], [file.location], force=force
    )

    contents: dict[Path, bytes] = {}
    for number, name in enumerate(names, 1):
        with contextlib.suppress(Lacking):
            drawn = draw(name, ensembles, baseline)
            log.info("Figure %d of %d: %s", number, len(names), name)
            contents |= {path: render(drawn, kind) for kind, path in paths[name].items()}
    with house_style(), speaking(words_of(ensembles)):
        page = _page(ensembles, baseline)
    for path, content in (contents | {Path(output): page.encode("utf-8", "replace")}).items():
        with replacing(path) as draft:
            draft.write_bytes(content)
    log.info("Wrote %s%s", output, f", and {len(contents)} files in {figures}" if contents else "")
    return Path(output)


def _page(ensembles: Sequence[Ensemble], baseline: Choice) -> str:
    findings = Findings(ensembles, baseline, most_stakes=_MOST_WINNERS)
    glossary, script = Glossary(), _source("page.js")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["spoken"] = spoken
    return environment.from_string(_source("page.html")).render(
        title=ensembles[0].file.header.name,
        context=context(ensembles).removeprefix(f"{ensembles[0].file.header.name}, "),
        cautions=about.cautions(ensembles),
        findings=[
            re.sub(r"(?<=[( ])-(?=\d)", "−", text).replace(" ± ", "\u00a0±\u00a0") for text in sentences(findings)
        ],
        terms=glossary.new(about.first_terms(ensembles, compared=bool(findings.comparisons or findings.board))),
        sections=list(_sections(ensembles, findings, glossary)),
        style=_source("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        more=strokes.MORE,
        less=strokes.LESS,
        unclear=strokes.UNCLEAR,
    )


def _sections(ensembles: Sequence[Ensemble], findings: Findings, glossary: Glossary) -> Iterator[Section]:
    """They are made in the order of the page, so that each term is explained where it first appears."""
    lines = course.featured(findings)
    if findings.board is not None:
        yield from ranking.ranking(findings.board, glossary)
    yield from course.collapse(findings, lines, glossary)
    yield from changes.comparison(findings, glossary)
    yield from classes.classes(findings, lines, glossary)
    yield from changes.winners(findings, glossary)
    yield from crowding.where_and_when(findings, glossary)
    yield from course.curves(findings, lines, glossary)
    if findings.board is None:
        yield from course.itineraries(findings, lines)
    yield from course.supply(findings, glossary)
    yield from about.scenarios(findings.ensembles, glossary)
    yield from about.settings(findings.ensembles)
    yield from about.provenance(ensembles)


def _formats(given: str | Iterable[str]) -> list[str]:
    kinds = [kind.strip(". ").lower() for kind in (given.split(",") if isinstance(given, str) else given)]
    for kind in kinds or [""]:
        if kind not in FORMATS:
            raise GpumcpError(f"Unknown format {kind!r} for figures. {suggestion(kind, FORMATS)}")
    return kinds


def _source(name: str) -> str:
    return (files("gpumcp._report") / name).read_text(encoding="utf-8")
