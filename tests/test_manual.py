"""The README, the tutorial and the how-to pages do what they say. Each is run from top to bottom, in a new folder.

- `sh` and `python` blocks are run. `download` gets a day of two flights from a server on loopback, and `submit` only
  prints its job scripts. `make` is run by .ci/run, and `pip` is not run.
- A block is saved as a file if the paragraph before it ends with the file's name and a colon.
- A `text` block quotes output, so each of its lines must have been printed. A line may stop early.
- A page must draw every picture that it shows from docs/images. `make pictures` copies them there.
"""

import os
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
from PIL import Image

from tests.download.conftest import on_loopback_only, server  # noqa: F401

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs" / "tutorial.md"
HOW_TOS = sorted(ROOT.glob("docs/how-to/*.md"))
BLOCK = re.compile(r"(?:`([\w.-]+\.\w+)`:\n\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]


def commands(block):
    return [words for line in block.replace("\\\n", " ").splitlines() if (words := shlex.split(line, comments=True))]


def spaced(text):
    """With one space around each word, so that the width of a column or of the terminal does not matter."""
    return " ".join(["", *text.removesuffix("…").split(), ""])


def carry_out(command, page, cli):
    """Gives what the command printed."""
    match command:
        case ["gpumcp", name, *words]:
            words = [str(path) for word in words for path in ("*" in word and sorted(Path().glob(word))) or [word]]
            status, printed, error = cli(name, *words, *["--dry-run"] * (name == "submit"))
            assert status == 0, error
            assert name == "submit" or "-o" not in words or Path(words[words.index("-o") + 1]).stat().st_size
            return printed
        case ["python", script]:
            runpy.run_path(str(page.parent / script))
        case ["make", target]:
            assert re.search(rf"\bmake {target}\b", (ROOT / ".ci" / "run").read_text())
        case ["pip", "install", what]:
            assert set(re.findall(r"\[(\w+)\]", what)) <= set(EXTRAS)
        case _:
            assert command in (["python3", "-m", "venv", ".venv"], ["source", ".venv/bin/activate"])
    return ""


@pytest.mark.usefixtures("server")
@pytest.mark.parametrize("page", [ROOT / "README.md", TUTORIAL, *HOW_TOS], ids=lambda page: page.stem)
def test_a_page_does_what_it_says(page, cli, capsys):
    text = page.read_text(encoding="utf-8")
    if page in HOW_TOS:  # They open with the command and the picture, and start from the tutorial's day.
        assert re.match(r"# .*\n\n```[^`]+```\n\n!\[", text)
        carry_out(re.search(r"^gpumcp prepare .*", TUTORIAL.read_text(encoding="utf-8"), re.M)[0].split(), page, cli)
    blocks = BLOCK.findall(text)
    assert any(language in ("sh", "python") for _, language, _ in blocks)
    for name, _, body in blocks:
        if name:
            Path(name).write_text(body, encoding="utf-8")

    printed, variables = "", {}
    for language, body in (block[1:] for block in blocks if not block[0]):
        if language == "sh":
            printed += "".join(carry_out(command, page, cli) for command in commands(body))
        elif language == "python":
            exec(body, variables)
            printed += capsys.readouterr().out
        else:
            assert language == "text"
            assert not [line for line in body.splitlines() if spaced(line) not in spaced(printed)], printed

    for name in re.findall(r"!\[.*?\]\([./\w]*images/(.+?)\)", text):
        with Image.open(name) as picture:
            if os.environ.get("GPUMCP_SAVE_PICTURES"):
                small = picture.convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
                small.save(ROOT / "docs" / "images" / name, optimize=True)
