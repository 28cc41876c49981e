import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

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

    charts = page.eval_on_selector_all("figure > svg", CHARTS)
    assert len(charts) == 7
    assert all(chart["height"] > 150 and chart["marks"] > 1 and not chart["strays"] for chart in charts)
    assert "Present value, US dollars" in charts[0]["words"]
    ids = page.eval_on_selector_all("[id]", "parts => parts.map(part => part.id)")
    assert len(ids) == len(set(ids))
    assert set(page.eval_on_selector_all("nav a", "links => links.map(link => link.hash.slice(1))")) <= set(ids)

    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH_PIXELS, "height": 1000})
    assert page.eval_on_selector_all("body, .table, .facts, .headlines div", TOO_WIDE) == []
