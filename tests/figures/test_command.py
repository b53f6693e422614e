from tests.analysis.runs import busy_day, run


def test_one_figure_is_saved_in_the_format_of_its_name(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(busy_day(), tmp_path / "r.h5", realizations=2, cooperation="none,full")
    assert cli("figure", "r.h5", "curves", "--cooperation", "none", "-o", "a.PDF")[0] == 0
    assert (saved := (tmp_path / "a.PDF").read_bytes()).startswith(b"%PDF")
    for arguments, message in [
        (["curves", "-o", "a.PDF"], "exists"),
        (["curves", "-o", "a.jpg"], ".png or .svg or .pdf"),
        (["curve", "-o", "a.PDF", "--force"], "curves"),
    ]:
        status, _, error = cli("figure", "r.h5", *arguments)
        assert (status, message in error) == (2, True)
    assert (tmp_path / "a.PDF").read_bytes() == saved
