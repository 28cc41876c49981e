import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from storage.runs.run import open_run

NO_BACKGROUND_NETWORKING = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
A4_TEXT_WIDTH_PIXELS = 695
CHARTS = """charts => charts.map(chart => ({
    height: chart.getBoundingClientRect().height,
    marks: [...chart.querySelectorAll("path[clip-path]")].filter(mark => mark.getBBox().width > 0).length,
    words: chart.textContent,
    strays: [...chart.querySelectorAll("[clip-path], use")]
        .map(part => (part.getAttribute("clip-path") ?? part.href.baseVal).match(/#([^)]*)/)[1])
        .filter(id => !chart.contains(document.getElementById(id))),
}))"""
TOO_WIDE = "parts => parts.filter(part => part.scrollWidth > part.clientWidth + 1).map(part => part.innerText)"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        stop = pytest.fail if os.environ.get("LSMODEL_REQUIRE_BROWSER") else pytest.skip
        stop("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=NO_BACKGROUND_NETWORKING)


def test_the_page_draws_its_charts_offline_and_fits_the_paper(browser, full_report):
    address, requests, complaints = Path(full_report["html"]).as_uri(), [], []
    page = browser.new_page(offline=True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.goto(address)
    assert requests == [address]
    assert complaints == []

    page.emulate_media(media="print")
    charts = page.eval_on_selector_all("figure > svg", CHARTS)
    assert len(charts) == 7
    assert all(chart["height"] > 150 and chart["marks"] > 1 and not chart["strays"] for chart in charts)
    assert "Present value, US dollars" in charts[0]["words"]
    ids = page.eval_on_selector_all("[id]", "parts => parts.map(part => part.id)")
    assert len(ids) == len(set(ids))
    assert set(page.eval_on_selector_all("nav a", "links => links.map(link => link.hash.slice(1))")) <= set(ids)

    page.set_viewport_size({"width": A4_TEXT_WIDTH_PIXELS, "height": 1000})
    assert page.eval_on_selector_all("body, .table, .facts, .headlines div", TOO_WIDE) == []


@pytest.mark.parametrize("scripts", [True, False])
def test_a_folded_part_opens_and_prints_and_a_phone_holds_the_page(browser, full_report, scripts):
    page = browser.new_page(offline=True, java_script_enabled=scripts, viewport={"width": 375, "height": 700})
    page.goto(Path(full_report["html"]).as_uri())
    deal, hedges = page.get_by_text("What each tranche can lose"), page.get_by_text("Hedges, and the risk that is left")
    assert not deal.is_visible()
    page.get_by_role("heading", name="Tranches").click()
    assert deal.is_visible() and not hedges.is_visible()
    assert page.locator(".searchable td").first.is_visible()
    assert page.get_by_role("searchbox").is_visible() == scripts
    assert page.eval_on_selector_all("html", TOO_WIDE) == []
    page.emulate_media(media="print")
    assert hedges.is_visible()


def test_the_policies_can_be_sorted_and_searched_and_their_text_stays_text(browser, cli_json, value_rows):
    markup = "</script><img src=x onerror=alert(1)>"
    premiums = {"P10": 1000, "P9": 400_000, markup: 40_000, "P11": 90_000, "Q": 62_000}
    man = {"sex": "m", "age": 80, "le_months": 84, "face": 2_000_000}
    run = value_rows([man | {"policy_id": name, "annual_premium": x} for name, x in premiums.items()])
    page = browser.new_page(offline=True)
    page.goto(Path(cli_json("report", run, "--direct")["html"]).as_uri())
    ids = page.locator(".searchable td:first-child")
    by_value = open_run(run).policies().sort_values("value")["policy_id"].tolist()
    assert by_value[0] == "P9"
    for order in (by_value[::-1], by_value):
        page.get_by_role("button", name="Value").click()
        assert ids.all_text_contents() == order
    page.get_by_role("button", name="Policy").click()
    assert ids.all_text_contents() == [markup, "P9", "P10", "P11", "Q"]
    page.get_by_role("searchbox").fill("force p1")
    assert ids.all_text_contents() == ["P10", "P11"]
    assert page.locator("output").text_content() == "2 of 5"
    assert page.locator("img").count() == 0
