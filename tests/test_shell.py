import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpumcp
from gpumcp import _shell
from gpumcp._shell import command_line


def test_a_posix_shell_hands_on_the_words_unchanged():
    words = ["", "a b", "it's", '"$HOME" `id` #1', "*;~\\", "Zürich"]
    line = command_line(sys.executable, "-c", "import sys, json; print(json.dumps(sys.argv[1:]))", *words, Path("-a"))
    assert json.loads(subprocess.check_output(["sh", "-c", line])) == [*words, "./-a"]


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        (r"C:\Users\José\day.h5", r"C:\Users\José\day.h5", None),
        (r"C:\Users\Ann O'Neil\day.h5", '"C:\\Users\\Ann O\'Neil\\day.h5"', None),
        ("R&D(1),x.h5", '"R&D(1),x.h5"', None),
        ("my data\\", '"my data\\\\"', None),
        ("", '""', None),
        ("%TEMP%.h5", '""^%"TEMP"^%".h5"', '"%TEMP%.h5"'),
        ("it's $5.h5", '"it\'s $5.h5"', "'it''s $5.h5'"),
    ],
)
def test_windows_gets_the_quotes_of_its_shell(word, cmd, powershell, monkeypatch):
    monkeypatch.setattr(_shell, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delenv("MSYSTEM", raising=False)
    monkeypatch.setenv("PROMPT", "$P$G")
    assert command_line("gpumcp", word) == f"gpumcp {cmd}"
    monkeypatch.delenv("PROMPT")
    assert command_line("gpumcp", word) == f"gpumcp {powershell or cmd}"
    monkeypatch.setenv("MSYSTEM", "MINGW64")
    assert command_line("a\\b") == "'a\\b'"


def test_no_other_module_quotes_a_command():
    """Slurm's job script is for bash on any platform."""
    files = Path(gpumcp.__file__).parent.glob("**/*.py")
    quoting = {path.name for path in files if re.search(r"shlex\.(join|quote)", path.read_text(encoding="utf-8"))}
    assert quoting - {"slurm.py"} == {"_shell.py"}
