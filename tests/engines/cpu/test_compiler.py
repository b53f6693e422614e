import shutil
import subprocess
import sys

from gpumcp._engines import cache
from gpumcp._engines.cpu import compiler

TINY = """
import logging, numba, numpy as np
from gpumcp._engines.cpu.compiler import load
from gpumcp._engines.cpu.plan import longest_chain
logging.basicConfig(level="INFO")
arguments = np.zeros((0, 7), np.int32), 0, np.zeros(1, np.int32)
function = load(longest_chain, tuple(map(numba.typeof, arguments)), "Compiling.")
print(function(*arguments), sum(function.stats.cache_hits.values()))
"""


def test_code_is_compiled_once_with_a_notice_and_a_damaged_cache_is_mended(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path))

    def run():
        done = subprocess.run([sys.executable, "-c", TINY], capture_output=True, text=True, check=True)
        return done.stdout.split(), "Compiling." in done.stderr

    assert run() == (["1", "0"], True)
    assert run() == (["1", "1"], False)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    assert run()[0] == ["1", "0"]
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_change_in_any_source_of_the_engine_changes_the_cache(tmp_path, monkeypatch):
    package = shutil.copytree(compiler._PACKAGE, tmp_path / "gpumcp", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(compiler, "_PACKAGE", package)
    seen = {compiler._fingerprint.__wrapped__()}
    for name in ("_engines/cpu/search.py", "_engines/layout/state.py", "_engines/rules.py", "_bins.py"):
        (package / name).write_text("# changed")
        seen.add(compiler._fingerprint.__wrapped__())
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
