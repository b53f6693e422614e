"""The report's section on classes of passengers."""

from collections.abc import Iterator

from gpumcp._analysis.findings import Findings
from gpumcp._analysis.naming import describe
from gpumcp._figures.lines import Lines
from gpumcp._figures.percolation import classes_figure
from gpumcp._report.blocks import Block, Cell, Glossary, Row, Section, in_two_lines, mean_cell, number, pictures, table


def classes(findings: Findings, lines: Lines, glossary: Glossary) -> Iterator[Section]:
    shown, means = findings.class_means()
    if not means:
        return
    rows: list[Row] = []
    for (each, name), row in means.items():
        cells = map(in_two_lines, map(mean_cell, row, shown))
        rows.append([Cell(name, describe(each, findings.keys)), number(each.classes[name], ".1%"), *cells])
    text = "A class is a kind of passenger, with its own cost and limits. All classes compete for the same seats."
    heads = ["class", "share of the agents", *(each.heading for each in shown)]
    blocks = [Block("", text, glossary.of(shown), table=table(heads, rows))]
    if drawn := [each for each in lines.ensembles if each.classes]:
        figures = {
            f"Each class served against t {describe(each, findings.keys)}": classes_figure([each], "", lines)
            for each in drawn
        }
        text = "Each line shows what fraction of one class has been served when t agents have come."
        blocks.append(Block("Curves by class", text, pictures=pictures(figures)))
    yield Section("classes", "Classes of passengers", blocks)
