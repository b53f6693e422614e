"""Every public name has a whole NumPy-style docstring, and its example runs."""

import ast
import contextlib
import dataclasses
import doctest
import inspect
import re
import shutil
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import gpumcp

NAMES = [name for name in gpumcp.__all__ if name != "__version__"]
OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

# Of numpydoc's checks, these ask for a blank first line, a longer summary and a "See Also" section.
UNWANTED = {"GL01", "ES01", "SA01"}


def docstring(name):
    return inspect.getdoc(getattr(gpumcp, name))


def faults(path, *unwanted):
    return [f"{path}: {text}" for code, text in validate(path)["errors"] if code not in {*UNWANTED, *unwanted}]


def run_examples(name, text, variables):
    examples = doctest.DocTestParser().get_doctest(text, variables, name, None, 0)
    assert examples.examples
    report = []
    doctest.DocTestRunner(optionflags=OPTIONS).run(examples, out=report.append, clear_globs=False)
    assert not report, "".join(report)
    return examples.globs


@pytest.fixture(scope="module")
def opening(tmp_path_factory):
    """The folder and the variables that the example of the package leaves. All other examples go on from those."""
    folder = tmp_path_factory.mktemp("opening")
    with contextlib.chdir(folder):
        return folder, run_examples("gpumcp", gpumcp.__doc__, {})


@pytest.mark.parametrize("name", NAMES)
def test_the_docstring_is_whole(name):
    public, sections = getattr(gpumcp, name), NumpyDocString(docstring(name))
    if not inspect.isclass(public):
        assert not faults(f"gpumcp.{name}")
        assert sections["Raises"]
        return
    # A class that only gpumcp makes lists its fields as attributes, and not as parameters.
    assert not faults(f"gpumcp.{name}", *["PR01"] * (not sections["Parameters"]))
    listed = {word for entry in sections["Parameters"] + sections["Attributes"] for word in entry.name.split(", ")}
    if name == "Day":  # All its other members are private.
        assert {"name", "synthetic"} <= listed
        return
    for member, value in vars(public).items():
        if member.startswith("_") or member in listed:
            continue
        if inspect.isfunction(value):
            assert not faults(f"gpumcp.{name}.{member}", "EX01")
        elif isinstance(value, property | cached_property):
            assert value.__doc__, member
    fields = [each.name for each in dataclasses.fields(public)] if dataclasses.is_dataclass(public) else []
    assert {each for each in getattr(public, "_fields", fields) if not each.startswith("_")} <= listed


def test_the_stated_defaults_are_the_real_ones():
    stated, real = {}, {}
    for name in NAMES:
        public = getattr(gpumcp, name)
        for entry in NumpyDocString(docstring(name))["Parameters"]:
            if default := re.search(r", default (.+)", entry.type):
                for word in entry.name.split(", "):
                    stated[name, word] = ast.literal_eval(default[1])
                    real[name, word] = inspect.signature(public).parameters[word].default
    assert stated == real
    assert stated["Scenario", "delta"] == 30


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(name, opening, tmp_path, monkeypatch):
    folder, variables = opening
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "copy"))
    run_examples(name, docstring(name), variables)
