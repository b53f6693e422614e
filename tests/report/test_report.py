import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

import gpumcp
from gpumcp._analysis.tables import compare
from gpumcp._day.day import EdgeList
from gpumcp._figures import kinds
from gpumcp._report.page import report
from gpumcp._scenario.network import connect
from tests.analysis.runs import busy_day, oddly_named_day, run

TITLE = "</title><script>alert(1)</script>{{ 1 + 1 }}"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = gpumcp.Study(name=TITLE, days=[oddly_named_day()], realizations=3)
    return run(study, tmp_path_factory.mktemp("report") / "results.h5", remove_carrier=[[], ["<script>"]])


@pytest.fixture(scope="module")
def opened(results, require):
    """The report in Chromium, and all that it asked for, logged or showed in a dialog."""
    chromium = os.environ.get("GPUMCP_TEST_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    require(chromium, "Chromium; install it, or set GPUMCP_TEST_BROWSER to its program")
    from playwright.sync_api import sync_playwright

    path = report(results, results.path.with_name("report.html"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, events = browser.new_page(offline=True), []
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url[:80]))
        page.on("console", lambda message: events.append(message.text))
        page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        yield page, events
        browser.close()


def test_the_page_asks_for_nothing_and_shows_every_figure(opened):
    page, events = opened
    assert events == []
    shown = page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 300 && i.closest('section').id)")
    assert list(dict.fromkeys(shown)) == ["winners", "curves", "itineraries", "supply"]
    assert page.eval_on_selector_all("a", "all => all.every(a => document.querySelector(a.getAttribute('href')))")


def test_names_stay_text(opened):
    page, _ = opened
    assert page.locator("h1").inner_text() == TITLE
    assert page.locator("main script, header script, [onerror], td b").count() == 0
    assert "without <script>" in page.locator("#comparison").inner_text()
    assert "</td><b>" in page.locator("#supply").inner_text()
    assert "<img src=x onerror=alert(1)> (synthetic): this day is synthetic" in page.locator(".caution").inner_text()


def test_the_numbers_settings_and_provenance_are_the_files(opened, results):
    page, _ = opened
    served = compare(results).set_index("measure").loc["served"]
    cell = page.locator("#comparison td.drawn").last
    assert float(cell.get_attribute("data-value")) == pytest.approx(served["difference"])
    assert f"± {served['high'] - served['difference']:.0f}" in cell.inner_text()
    first = page.locator("#findings p").first.inner_text()
    assert first.replace("−", "-").split() == gpumcp.summary(results)["findings"][0].split()
    assert gpumcp.summary(results)["scenarios"][1]["digest"] in page.locator("#settings").inner_text()
    provenance = page.locator("#provenance").inner_text()
    assert all(text in provenance for text in ("seed\t3", "reference", gpumcp.info(oddly_named_day())["fingerprint"]))


def test_a_table_sorts_by_its_numbers(opened):
    page, events = opened
    table = page.locator("#supply table")
    for order in ("descending", "ascending"):
        table.locator("th button").nth(3).click()
        numbers = [float(text) for text in table.locator("td:nth-child(4)").all_inner_texts()]
        assert len(set(numbers)) > 2
        assert numbers == sorted(numbers, reverse=order == "descending")
        assert table.locator("th").nth(3).get_attribute("aria-sort") == order
    assert events == []


def test_each_term_is_explained_once(opened):
    page, _ = opened
    terms = page.locator(".terms li").all_inner_texts()
    assert len(terms) == len(set(terms))
    assert {"agent", "served", "P(t)", "fair share", "load factor"} <= {term.partition(":")[0] for term in terms}


def test_a_phone_need_not_scroll_sideways(opened):
    page, _ = opened
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_one_realization_of_a_day_with_given_connections_with_saved_figures(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    day = busy_day()
    run(replace(day, edges=EdgeList(*connect(day, gpumcp.Scenario()).edges(), np.arange(70))), "r.h5", realizations=1)
    slow = ("transition", "distributions", "map", "supply", "network", "performance")
    monkeypatch.setattr(kinds, "KINDS", {name: kind for name, kind in kinds.KINDS.items() if name not in slow})
    assert cli("report", "r.h5", "--figures", "out", "--format", "png,PDF,svg")[:2] == (0, "")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "One realization gives no interval" in page
    assert 'id="comparison"' not in page
    drawn = {"curves", "shares"}
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        assert {path.stem for path in tmp_path.glob(f"out/*.{suffix}") if path.read_bytes().startswith(start)} == drawn


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("-o", "map.png"), "map.png exists"),
        (("--figures", "."), "map.png exists"),
        (("--figures", "out", "--format", "jpg"), "Unknown format 'jpg'"),
        (("--format", "pdf"), "Name their folder"),
        (("--cost", "seats"), "has cost=seats"),
        (("--baseline", "7"), "has scenario=7"),
    ],
)
def test_a_refusal_comes_before_any_work(cli, results, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map.png").write_text("mine")
    status, _, err = cli("report", results.path, *arguments)
    assert (status, len(err.splitlines())) == (2, 1)
    assert words in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_results_are_never_replaced(results):
    with pytest.raises(gpumcp.GpumcpError, match="a file being read"):
        report(results, results.path, force=True)
