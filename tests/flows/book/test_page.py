from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import pytest

from lsmodel.book import Experience
from storage.book import STAGE, open_book
from storage.book.records import write_experience
from tasks.book.page import write_page
from tests.books import tape_of
from tests.flows.report.test_browser import A4_TEXT_WIDTH_PIXELS, CHARTS, TOO_WIDE, browser  # noqa: F401


def lengthen(book, nights):
    """Put synthetic nights before the latest one, each with a return of 0.03% and a tenth of a death expected."""
    random, latest = np.random.default_rng(1), pd.read_csv(book / "history.csv").iloc[[-1]]
    last = date.fromisoformat(latest["date"].item())
    history = latest.loc[latest.index.repeat(nights)].reset_index(drop=True)
    scale = np.exp(np.cumsum(random.normal(0, 0.004, nights)))
    history[["value", "value_low", "value_high"]] *= (scale / scale[-1])[:, None]
    days = [last - timedelta(back) for back in reversed(range(nights))]
    history = history.assign(date=days, period_days=1, period_return=0.0003, income=history["value"] * 0.0003)
    history.assign(limits_broken=(history.index % 57 == (nights - 1) % 57) * 1).to_csv(
        book / "history.csv", index=False
    )
    (book / ".history.csv").unlink()

    ends, every, none = np.array(days[1:], "datetime64[D]"), np.full(nights - 1, "all", object), np.zeros(nights - 1)
    expected = Experience(every, every, np.full(nights - 1, "", object), ends - 1, ends, none, none + 0.1, *[none] * 3)
    deaths = replace(expected, start=ends, actual=none + 1, expected=none).take(random.random(nights - 1) < 0.06)
    stage = open_book(book).run_path(last) / STAGE
    write_experience(stage, Experience.concatenate([expected, deaths]))
    summary = stage / "summary.json"
    summary.write_text(summary.read_text().replace('"since": "2026-01-01"', f'"since": "{days[0]}"'))


@pytest.fixture
def opened(browser):  # noqa: F811
    def open_page(file):
        address, requests, complaints = Path(file).as_uri(), [], []
        page = browser.new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(address)
        assert (requests, complaints) == ([address], [])
        charts = page.eval_on_selector_all("figure > svg", CHARTS)
        assert len(charts) == 4
        assert all(chart["height"] > 150 and chart["marks"] > 1 and not chart["strays"] for chart in charts)
        page.emulate_media(media="print")
        page.set_viewport_size({"width": A4_TEXT_WIDTH_PIXELS, "height": 1000})
        assert page.eval_on_selector_all("body, .table, .headlines div", TOO_WIDE) == []
        return page

    return open_page


def test_the_page_after_three_nights_and_after_four_hundred(night, opened, tmp_path):
    settings = ("book.name=<b>Fund</b> $1 $2", "book.cash_reserve=50000", "book.max_value_move=0.001")
    settings += ("book.reporting_lag_months=1",)
    night("2026-01-01", tape_of("ABC"), *settings)
    second = night("2026-02-01", tape_of("ABC", death_date=["2026-01-20", "", ""]), *settings)
    last = night("2026-03-01", None, *settings, "book.page=true", "book.stages=report")
    page = opened(last["page"])
    assert page.inner_text("h1") == "<b>Fund</b> $1 $2"
    assert "the cash of $50,000 runs out before 1 November 2026" in page.inner_text("#the-next-twelve-months")
    assert "All reported up to here" in page.text_content("#deaths")
    assert last["limits"][0]["message"] in page.inner_text("#summary")
    assert page.inner_text("main").count(last["limits"][0]["message"][1:]) == 1
    assert second["limits"][0]["message"][1:] in page.inner_text("#limits")
    assert all(f"${each['income']['amount']:,.0f}" in page.inner_text("#income") for each in (second, last))
    links = page.eval_on_selector_all("#nights a", "links => links.map(link => link.href)")
    files = [Path(url2pathname(urlparse(link).path)) for link in links]
    assert [file.name for file in files if file.exists()] == ["report.html", "roll_forward.csv", "roll_forward.csv"]

    # A date that is filled in afterwards divides the period that ends on 1 March, and is not counted twice.
    income = page.inner_text(".headlines div:nth-child(3) .figure")
    filled = opened(night("2026-02-15", None, *settings, "book.page=true")["page"])
    assert filled.inner_text(".headlines div:nth-child(3) .figure") == income

    lengthen(tmp_path, 400)
    page = opened(write_page(open_book(tmp_path)))
    assert page.locator("#nights a, #nights span").count() == 400
    assert f"A return of {1.0003**400 - 1:.2%}" in page.inner_text(".headlines")
    assert f"or {1.0003**365.25 - 1:.2%} a year" in page.inner_text(".headlines")
    assert page.locator("#income tbody tr").count() == 15
    assert (tmp_path / "book.html").stat().st_size < 300_000
