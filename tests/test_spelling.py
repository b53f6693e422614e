"""Messages name keywords in Python, and flags on the command line."""

import ast
import inspect
import logging
import pickle
import re
from pathlib import Path

import pytest

import gpumcp
from gpumcp import GpumcpError

PACKAGE = Path(gpumcp.__file__).parent


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Set --max-layover, or use --force.", "Set `max_layover`, or use `force=True`."),
        ("The day's size (--size): raise -n.", "The day's size (`size`): raise `realizations`."),
        ("Use `--backend cpu` or `--city-radius 0`.", 'Use `backend="cpu"` or `city_radius=0`.'),
        ("As in `--where 'cost=length + 1*changes'`.", 'As in `where="cost=length + 1*changes"`.'),
        ("Run `gpumcp run --study-of a.h5`, or --force.", "Run `gpumcp run --study-of a.h5`, or `force=True`."),
        (
            "Run:\n  gpumcp run -n 3\nor give --partial.",
            "Run:\n  gpumcp run -n 3\nor give `partial=True`.",
        ),
    ],
)
def test_errors_and_notes_are_respelt(written, in_python, caplog):
    error = GpumcpError(written)
    logging.getLogger("gpumcp").warning("%s", written)
    assert [str(error), str(pickle.loads(pickle.dumps(error))), *caplog.messages] == [in_python] * 3


@pytest.mark.parametrize("text", ["No carrier 'a --b c'.", "--a.csv, my --b/c.csv, a--b", "Is 5 -3 %s?"])
def test_what_users_typed_stays(text):
    assert str(GpumcpError(text)) == text


def test_one_mistake_in_both_spellings(cli, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text("delta = 90\nepsilon = 60")
    assert "raise --epsilon or lower --delta." in cli("run", study)[2]
    with pytest.raises(GpumcpError, match="raise `epsilon` or lower `delta`"):
        gpumcp.run(study)


def sentences(path):
    """The texts in a module, without its docstrings. A field of an f-string reads as 1."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    skipped = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr):
            skipped.add(node.value)
        elif isinstance(node, ast.JoinedStr):
            skipped.update(node.values)
            yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in skipped:
            yield node.value


def test_every_flag_in_a_message_becomes_a_keyword_that_exists():
    public = [getattr(gpumcp, name) for name in gpumcp.__all__ if name != "__version__"]
    keywords = {name for each in public for name in inspect.signature(each).parameters}
    messages = [
        (path.relative_to(PACKAGE).as_posix(), text)
        for path in PACKAGE.glob("**/*.py")
        if path.parent.name != "_cli" and path.name != "_spelling.py" and "--" in path.read_text(encoding="utf-8")
        for text in sentences(path)
        if " " in text and re.search(r"(?<![\w-])--[a-z]", text) and not text.startswith("--format=")
    ]
    assert len(messages) > 50
    faults = []
    for path, text in messages:
        respelt = re.sub(r"`gpumcp [^`]*`", "", str(GpumcpError(text)))
        added = {name for name in re.findall(r"`(\w+)[`=]", respelt) if f"`{name}" not in text}
        if re.search(r"(?<![\w-])--[a-z]", respelt) or not added <= keywords:
            faults.append(f"{path}: {respelt}")
    assert not faults, "\n".join(faults)
