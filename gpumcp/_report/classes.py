"""The report's section on classes of passengers."""

from collections.abc import Iterator

import numpy as np

from gpumcp._analysis.findings import Findings
from gpumcp._analysis.means import mean_of
from gpumcp._analysis.measures import OF_PARTS
from gpumcp._analysis.naming import describe
from gpumcp._analysis.wording import with_margin
from gpumcp._figures.percolation import Lines, classes_figure
from gpumcp._report.blocks import Block, Cell, Glossary, Row, Section, in_two_lines, number, pictures, table


def classes(findings: Findings, lines: Lines, glossary: Glossary) -> Iterator[Section]:
    values = {each: each.measures_by("class") for each in findings.ensembles if each.classes}
    if not values:
        return
    shown = {name: each for name, each in OF_PARTS["class"].items() if any(name in known for known in values.values())}
    rows: list[Row] = []
    for each, known in values.items():
        for at, (name, share) in enumerate(each.classes.items()):
            means = [mean_of(known[measure][:, at] if measure in known else np.array([np.nan])) for measure in shown]
            cells = (
                Cell(with_margin(mean, of), value=float(mean.mean))
                for mean, of in zip(means, shown.values(), strict=True)
            )
            rows.append([Cell(name, describe(each, findings.keys)), number(share, ".1%"), *map(in_two_lines, cells)])
    text = "A class is a kind of passenger, with its own cost and limits. All classes compete for the same seats."
    heads = ["class", "share of the agents", *(each.heading for each in shown.values())]
    blocks = [Block("", text, glossary.of(shown.values()), table=table(heads, rows))]
    if drawn := [each for each in lines.ensembles if each.classes]:
        figures = {
            f"Each class served against t {describe(each, findings.keys)}": classes_figure([each], "", lines)
            for each in drawn
        }
        text = "The fraction of each class that is served among the first t agents."
        blocks.append(Block("Curves by class", text, pictures=pictures(figures)))
    yield Section("classes", "Classes of passengers", blocks)
