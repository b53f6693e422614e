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
from gpumcp._spelling import with_flags
from gpumcp._vocabulary import Vocabulary
from tests.feeds import feed_day

PACKAGE = Path(gpumcp.__file__).parent
FLAG = r"(?<![\w-])(--[a-z]|-[no]\b)"

# These write help texts, or the sentences of the summary and the report, which are the same for every caller.
NOT_MESSAGES = ("_spelling.py", "_cli/", "_analysis/catalog", "_analysis/sentences", "_analysis/summary_", "_report/")


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Set `--max-layover`, or use `--force`.", "Set `max_layover`, or use `force=True`."),
        ("The day's size (`--size`): raise `-n`.", "The day's size (`size`): raise `realizations`."),
        ("Use `--backend cpu` or `--city-radius 0`.", 'Use `backend="cpu"` or `city_radius=0`.'),
        ("Run `gpumcp run --study-of a.h5`, or `--force`.", "Run `gpumcp run --study-of a.h5`, or `force=True`."),
    ],
)
def test_errors_and_notes_are_respelt(written, in_python, caplog):
    error = GpumcpError(written)
    logging.getLogger("gpumcp").warning("%s", written)
    assert [str(error), str(pickle.loads(pickle.dumps(error))), *caplog.messages] == [in_python] * 3


@pytest.mark.parametrize("text", ["my --force day", "it's -n 3 %s", "`--force`", "it's `--force`", "a city"])
def test_what_users_typed_stays(text):
    message = f"No carrier {text!r}."
    assert str(GpumcpError(message)) == with_flags(message) == Vocabulary("rail")(message).replace("agency", "carrier")
    assert text in str(GpumcpError(message))


def test_a_file_name_that_looks_like_a_flag_stays():
    with pytest.raises(GpumcpError, match=r"^my --force -n day\.h5 does not exist"):
        gpumcp.run("my --force -n day.h5")


def test_the_words_for_trains_leave_keywords_alone():
    assert Vocabulary("rail")(str(GpumcpError("Add airports with `--airports`."))) == "Add stations with `airports`."


def test_the_words_for_trains_leave_a_file_name_alone(tmp_path):
    one, other = feed_day(tmp_path).airports.code[:2]
    matrix = tmp_path / "my city demand.csv"
    matrix.write_text(f",{one},{other}\n{one},0,5\n{other},5,0\n")
    assert f"{matrix} is read as a matrix" in " ".join(feed_day(tmp_path, demand_table=matrix).notes)


def test_one_mistake_in_both_spellings(cli, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text("delta = 90\nepsilon = 60")
    assert "raise --epsilon or lower --delta." in cli("run", study)[2]
    with pytest.raises(GpumcpError, match="raise `epsilon` or lower `delta`"):
        gpumcp.run(study)


def test_advice_to_repeat_a_study_fits_the_caller(cli):
    results = Path(__file__).parent / "results" / "format-1.h5"
    assert "`gpumcp run --study-of " in cli("run", results)[2]
    with pytest.raises(GpumcpError, match=r"`gpumcp.run\(gpumcp.load_results\('.*format-1.h5'\).study\)`"):
        gpumcp.run(results)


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
    files = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.glob("**/*.py")}
    messages = [
        (name, text)
        for name, path in files.items()
        if not name.startswith(NOT_MESSAGES)
        for text in sentences(path)
        if re.search("[ `]", text) and re.search(FLAG, text) and not text.startswith("--format=")
    ]
    assert len(messages) > 100
    faults = []
    for name, text in messages:
        respelt = re.sub(r"`gpumcp [^`]*`", "", str(GpumcpError(text)))
        added = {word for word in re.findall(r"`(\w+)[`=]", respelt) if f"`{word}" not in text}
        if re.search(FLAG, respelt) or not added <= keywords:
            faults.append(f"{name}: {text}")
    assert not faults, "Put each flag in backticks, and name only flags that are keywords:\n" + "\n".join(faults)
