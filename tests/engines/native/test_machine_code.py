import shutil
import subprocess
import sys

from gpumcp._engines import cache
from gpumcp._engines.native import machine_code

TINY = """
import logging, sys, numpy as np
from gpumcp._engines.native.machine_code import load
from gpumcp._engines.planner.structs import CHAINS
logging.basicConfig(level="INFO")
table = np.array([[0, 0, 2, 2, 2, 2, 2], [1, 1, 2, 0, 2, 2, 2]], np.int32)  # Flight 0 connects from flight 1.
depth = np.zeros(3, np.int32)
chains = CHAINS.pointing(nowhere=2, table=table, depth=depth)
print(load("planner.nesting.longest_chain", "Compiling.")(chains.ctypes.data, 2), "numba" in sys.modules)
"""


def test_code_is_compiled_once_with_a_notice_and_a_damaged_cache_is_mended(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path))

    def compiles():
        done = subprocess.run([sys.executable, "-c", TINY], capture_output=True, text=True, check=True)
        noticed = "Compiling." in done.stderr
        assert done.stdout.split() == ["2", str(noticed)]
        return noticed

    assert compiles()
    assert not compiles()
    (kept,) = tmp_path.glob("*/*")
    kept.write_bytes(kept.read_bytes()[:-1])
    assert compiles()
    assert not compiles()


def test_a_change_in_any_source_of_the_engine_changes_the_cache(tmp_path, monkeypatch):
    package = shutil.copytree(machine_code._PACKAGE, tmp_path / "gpumcp", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(machine_code, "_PACKAGE", package)
    seen = {machine_code._fingerprint.__wrapped__()}
    for name in ("_engines/cpu/search.py", "_engines/layout/state.py", "_engines/rules.py", "_bins.py"):
        (package / name).write_text("# changed")
        seen.add(machine_code._fingerprint.__wrapped__())
    assert len(seen) == 5


def test_the_cache_falls_back_to_a_private_temporary_folder_and_then_to_none(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda _: tmp_path / "file")
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    folder = cache.cache_folder("cpu")
    assert folder.parent.parent == tmp_path
    folder.parent.chmod(0o777)
    assert cache.cache_folder("cpu") is None
