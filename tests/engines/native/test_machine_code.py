import os
import shutil
import subprocess
import sys
import textwrap

import pytest

from gpumcp._engines.native import machine_code, object_code

TINY = """
import logging, sys, numpy as np
from gpumcp._engines.native.machine_code import load
from gpumcp._engines.planner.structs import Chains
logging.basicConfig(level="INFO")
table = np.array([[0, 0, 2, 2, 2, 2, 2], [1, 1, 2, 0, 2, 2, 2]], np.int32)  # Flight 0 connects from flight 1.
depth = np.zeros(3, np.int32)
chains = Chains.pointing(nowhere=2, table=table, depth=depth)
print(load("planner.nesting.longest_chain", "Compiling.")(chains.ctypes.data, 2), "numba" in sys.modules)
"""


def test_code_is_compiled_once_with_a_notice_and_a_damaged_cache_is_mended(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path))

    def compiles():
        done = subprocess.run([sys.executable, "-c", TINY], capture_output=True, text=True, check=True)
        assert done.stdout.split() == ["2", "False"]
        return "Compiling." in done.stderr

    assert compiles()
    assert not compiles()
    (kept,) = tmp_path.glob("*/*")
    kept.write_bytes(kept.read_bytes()[:-1])
    assert compiles()
    assert object_code.is_intact(kept.read_bytes())


@pytest.mark.parametrize("form", ["", object_code.PLAIN])
def test_the_engine_needs_no_fallback_with_the_installed_numba(form):
    assert isinstance(machine_code.load("cpu.realization.advance" + form).func.__self__, object_code.ObjectCode)


CHANGES = {
    "another argument": """
        import llvmlite.binding as llvm
        parse = llvm.parse_assembly
        llvm.parse_assembly = lambda text, *more: parse(
            text.replace('i64 %"arg.second"', 'i64 %"arg.second", i64 %"more"'), *more)
    """,
    "arguments that change places": """
        from numba.core.callconv import CPUCallConv as Convention
        decode = Convention.decode_arguments
        Convention.decode_arguments = lambda self, builder, kinds, function: (
            decode(self, builder, kinds, function)[:: -1 if "probe" in function.name else 1])
    """,
    "a private option is gone": """
        from numba.core.cpu import CPUTargetOptions
        import numba.core.options
        del numba.core.options.DefaultOptions._nrt, CPUTargetOptions.__mro__[1]._nrt
    """,
    "the loader is gone": """
        import llvmlite.binding
        del llvmlite.binding.ObjectFileRef
    """,
}


@pytest.mark.parametrize("change", CHANGES)
def test_changed_internals_never_give_a_wrong_answer(tmp_path, monkeypatch, change):
    (tmp_path / "sitecustomize.py").write_text(textwrap.dedent(CHANGES[change]))  # for the compiler's process too
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path / "cache"))
    done = subprocess.run([sys.executable, "-c", TINY], capture_output=True, text=True)
    assert done.stdout.split() == ["2", "True"], done.stderr
    assert "compiled again at each run" in done.stderr
    assert not list(tmp_path.glob("cache/*/*"))


def test_a_numba_that_cannot_compile_gets_a_message(tmp_path):
    environment = os.environ | {"GPUMCP_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", TINY], capture_output=True, text=True, env=environment)
    assert "cannot compile the CPU engine (NUMBA_DISABLE_JIT is set)" in done.stderr.splitlines()[-1]


def test_a_change_in_any_source_of_the_engine_changes_the_cache(tmp_path, monkeypatch):
    package = shutil.copytree(machine_code._PACKAGE, tmp_path / "gpumcp", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(machine_code, "_PACKAGE", package)
    seen = {machine_code._fingerprint.__wrapped__()}
    for name in ("_engines/cpu/search.py", "_engines/layout/state.py", "_engines/rules.py", "_bins.py"):
        (package / name).write_text("# changed")
        seen.add(machine_code._fingerprint.__wrapped__())
    assert len(seen) == 5
