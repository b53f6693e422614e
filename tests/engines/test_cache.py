import os

import pytest

from gpumcp._engines import cache


def test_the_cache_falls_back_to_a_private_temporary_folder_and_then_to_none(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda _: tmp_path / "file")
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    folder = cache.cache_folder("cpu")
    assert folder.parent.parent == tmp_path
    folder.parent.chmod(0o777)
    assert cache.cache_folder("cpu") is None


@pytest.mark.parametrize("exposed", ["above", "above/chosen", "above/chosen/cpu", "above/chosen/cpu/code"])
@pytest.mark.parametrize("mode", [0o757, 0o775])
def test_code_is_not_loaded_from_where_others_can_write(tmp_path, monkeypatch, caplog, exposed, mode):
    (tmp_path / "above/chosen/cpu").mkdir(0o755, parents=True)
    (tmp_path / "above/chosen/cpu/code").touch()
    (tmp_path / "link").symlink_to("above/chosen")
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path / "link"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda _: tmp_path / "home")
    assert cache.cache_folder("cpu") == tmp_path / "above/chosen/cpu"
    monkeypatch.setattr(cache, "_is_own_group", lambda _: False)
    (tmp_path / exposed).chmod(mode)
    assert cache.cache_folder("cpu") == tmp_path / "home/cpu"
    assert f"other users can write to {tmp_path / exposed}." in caplog.text


def test_a_new_cache_is_private_under_any_umask(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUMCP_CACHE_DIR", str(tmp_path / "new/cache"))
    before = os.umask(0)
    try:
        assert cache.cache_folder("cpu") == tmp_path / "new/cache/cpu"
    finally:
        os.umask(before)
