"""The package as a whole: its public names, its layers and its wheel."""

import ast
import inspect
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import gpumcp
from gpumcp._cli.abbreviations import spelt_out
from gpumcp._engines.cuda.source import kernel_source

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = tomllib.loads((ROOT / "tests" / "first_release.toml").read_text(encoding="utf-8"))
LAYERS = (
    *("_readers", "_download", "_day", "_scenario", "_engines", "_study", "_results", "_ranking", "_ensemble"),
    *("_analysis", "_figures", "_report", "_cluster", "_classic", "_checks", "_cli"),
)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_run_one_way():
    assert set(LAYERS) == {path.parent.name for path in ROOT.glob("gpumcp/*/__init__.py")}
    for path in ROOT.glob("gpumcp/**/*.py"):
        part = path.relative_to(ROOT / "gpumcp").parts[0]
        if part in ("__init__.py", "__main__.py"):
            continue
        allowed = LAYERS[: LAYERS.index(part) + 1] if part in LAYERS else ()
        forbidden = {*LAYERS, *gpumcp.__all__} - set(allowed)  # A public name could come from any layer.
        for name in imports(path):
            assert not (name[0] == "gpumcp" and set(name[1:2]) & forbidden), f"{path} imports {'.'.join(name)}"
            assert not (part == "_engines" and name[0] in ("pandas", "h5py")), f"{path} imports {name[0]}"


def test_the_reference_shows_every_public_name():
    shown = re.findall(r"\.\. \w+:: gpumcp\.(\w+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(gpumcp.__all__)


@pytest.mark.parametrize(("name", "arguments"), FIRST_RELEASE["python"].items(), ids=FIRST_RELEASE["python"])
def test_the_first_releases_names_and_arguments_remain(name, arguments):
    assert name in gpumcp.__all__
    if arguments:
        positional, _, keywords = (part.split() for part in arguments.partition("*"))
        signature = inspect.signature(getattr(gpumcp, name))
        bound = signature.bind_partial(*positional, **{word: word for word in keywords})
        assert bound.arguments == {word: word for word in positional + keywords}


@pytest.mark.parametrize(("command", "options"), FIRST_RELEASE["commands"].items(), ids=FIRST_RELEASE["commands"])
def test_the_first_releases_options_remain(cli, command, options):
    listed = re.findall(r"(?:^  |, )(--?[a-z-]+)", cli(command, "--help")[1], re.MULTILINE)
    assert set(options.split()) <= set(listed)
    for flag in options.split():
        for short in (flag[:end] for end in range(3, len(flag))):
            if [each for each in [*options.split(), "--help"] if each.startswith(short)] == [flag]:
                word = spelt_out([command, short])[1]
                assert word == flag or {each for each in listed if each.startswith(word)} == {flag}, short


def test_an_abbreviation_of_the_first_release_keeps_its_meaning(cli):
    status, printed, _ = cli("run", "--max=360", "--se", "7", "--p")
    assert (status, "max_layover = 360" in printed, "seed = 7" in printed) == (0, True, True)


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gpumcp", "--help"], capture_output=True, text=True
    )
    assert (done.returncode, "selftest" in done.stdout) == (0, True)
    assert not re.findall(r"\| +(numpy|numba|pandas|h5py|matplotlib)$", done.stderr, re.MULTILINE)


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {name.split("/")[0] for name in wheel.namelist()} == {"gpumcp", f"gpumcp-{gpumcp.__version__}.dist-info"}
        assert "gpumcp/_engines/cuda/kernels/emulator/fibers.h" in wheel.namelist()
    script = """
import gpumcp
from gpumcp._engines.cuda import source
assert "site" in source.KERNELS.parts
print(source.kernel_source(), end="")
gpumcp.report(gpumcp.run(size=0.002, cooperation="full", realizations=1, backend="reference"))
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == kernel_source(), done.stderr
    assert "synthetic" in (tmp_path / "report.html").read_text(encoding="utf-8")
