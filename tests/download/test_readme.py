"""The README's own commands, line by line, each block in an empty folder.

One size is cut: any `-n` becomes 2. `download` gets a day of two flights from the mirror on loopback, through
GPUMCP_MIRROR. The user's own tables are those below. The `make` commands are run by .ci/run itself.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCKS = re.findall(r"^```sh\n(.*?)^```", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
OWN_TABLES = {
    "flights.csv": "carrier,origin,destination,departure,arrival,seats\n"
    "LH,FRA,MUC,2024-05-01T08:00,2024-05-01T09:00,9\nOS,MUC,VIE,2024-05-01T10:00,2024-05-01T11:00,9\n",
    "partners.csv": "carrier,partner\nLH,OS\n",
    "demand.csv": "origin,destination,weight\nFRA,VIE,1\n",
}


def commands(block):
    return [words for line in block.replace("\\\n", " ").splitlines() if (words := shlex.split(line, comments=True))]


def test_the_real_data_example_is_among_them():
    assert any({"download", "run", "report"} <= {words[1] for words in commands(block)} for block in BLOCKS)


@pytest.mark.parametrize("block", BLOCKS, ids=lambda block: "-".join(block.split()[:2]))
def test_each_line_works(block, server, cli):
    for name, text in OWN_TABLES.items():
        Path(name).write_text(text)
    for program, *words in commands(block):
        if program == "make":
            assert re.search(rf"\bmake {words[0]}\b", (ROOT / ".ci" / "run").read_text())
            continue
        assert program == "gpumcp"
        if "-n" in words:
            words[words.index("-n") + 1] = "2"
        status, _, error = cli(*words)
        assert status == 0, error
        assert "-o" not in words or Path(words[words.index("-o") + 1]).stat().st_size
