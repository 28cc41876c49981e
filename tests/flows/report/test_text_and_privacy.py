import json
import re
from pathlib import Path

import pandas as pd
import pytest

from tasks.report.composition import composition_of
from tests.reports import all_text, page_of, records, workbook_of, write_table

MAN = {"sex": "m", "age": 80, "le_months": 84, "face": 1_000_000, "annual_premium": 40_000}
IDS = ["=1+1", "<script>alert(1)</script>", "{=SUM(A1)}", "http://localhost/x", "007", "<r>&</r>", "[bold]{x}", "NA"]
SECRET = "zq"
SCENARIOS = """
[[scenario]]
name = "zq-scenario"
le_scale = 1.1
impairment = "zq-disease"
"""
SETTINGS = """
[tape]
ignore = ["zq-column"]
[simulation]
paths = 100
[report]
policies = ["zq-policy-1"]
[stress]
scenarios = "zq-scenarios.toml"
[tranche]
scenarios = "zq-scenarios.toml"
deal = "zq-deal.toml"
retention_paths = 100
[hedge]
hedges = [["rbo-debt"]]
research = [{impairment = "zq-disease"}, {impairment = "zq-absent"}]
[book]
name = "zq-book"
stages = ["stress", "hedge", "tranche", "offer"]
"""
DEAL = '[[note]]\nname = "zq-note"\nshare_of_value = 0.5\ncoupon = 0.06\nmaturity_years = 15\n'


def test_text_from_a_tape_stays_text(cli, value_rows):
    carrier = '$x^{$ <img src=x onerror="alert(1)"> \u4fdd\u9669'
    run = value_rows([MAN | {"policy_id": name, "carrier": carrier, "impairment": "=A1"} for name in IDS])
    cli("stress", run, "--direct")
    shown = cli("report", run, "--direct", "--policy", "[bold]{x}", "--policy", "=1+1").stdout
    assert "an audit sheet for [bold]{x}, =1+1" in shown
    summary = json.loads((run / "report" / "summary.json").read_text())
    source = Path(summary["html"]).read_text("utf-8")
    assert source.count("<script") == 1
    assert "<img" not in source
    assert IDS[1] in page_of(summary)
    assert re.search(r"<text[^>]*>default of \$x\^\{\$ &lt;img", source)
    book = workbook_of(summary)
    assert [row["Policy"] for row in records(book["Policies"])] == IDS
    cells = [cell for sheet in book if "Audit" not in sheet.title for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert (run / "policies.csv").read_text().splitlines()[1].startswith("'=1+1,")


def test_an_anonymous_report_has_no_id_health_data_or_path(cli_json, tmp_path):
    book = tmp_path / "zq-folder"
    book.mkdir()
    carriers = ["zq-carrier", *["South"] * 6, *["North"] * 5]
    rows = [
        MAN
        | {"policy_id": f"zq-policy-{n}", "life_id": f"zq-life-{n}", "le_months": 60 + 7 * n, "le_date": "2025-06-01"}
        | {"impairment": "zq-disease" if n % 2 else "zq-other", "underwriter": "zq-underwriter", "zq-column": 1}
        | {"carrier": carriers[n], "annual_premium": 20_000 if n else 900_000, "face": 1e6 + n * 1e6}
        for n in range(12)
    ]
    write_table(book / "policies.csv", rows)
    write_table(book / "premiums.csv", [{"policy_id": "zq-policy-3", "date": "2026-03-01", "amount": 1000}])
    for name, text in (("lsmodel.toml", SETTINGS), ("zq-scenarios.toml", SCENARIOS), ("zq-deal.toml", DEAL)):
        (book / name).write_text(text)
    cli_json("revalue", book, "--as-of", "2026-01-01", "--direct", "--set", "book.stages=[]")
    night = cli_json("revalue", book, "--as-of", "2029-01-01", "--direct")
    assert SECRET in night["warnings"][0]
    assert cli_json("sell", night["run"], "--raise", 1e6, "--set", "sell.haircut=0.1", "--direct")["chosen"]
    full = cli_json("report", night["run"], "--direct")
    before = all_text(full)
    hidden = ("policy", "life", "disease", "absent", "scenario", "underwriter", "column", "folder", "book", "note")
    assert [name for name in hidden if f"zq-{name}" not in before] == []

    anonymous = cli_json("report", night["run"], "--direct", "--anonymous")
    assert SECRET not in all_text(anonymous).lower()
    assert str(tmp_path) not in all_text(anonymous)
    assert not {"Policies", "Audit", "Warnings"} & set(workbook_of(anonymous).sheetnames)
    for words in ("Anonymous copy", "1: LE x 1.1, in part", "North", f"${full['value']:,.0f}", "<h3>Tranches"):
        assert words in page_of(anonymous)
    folder = Path(anonymous["html"]).parent
    assert {x.name for x in folder.iterdir()} == {"report-anonymous.html", "report-anonymous.xlsx", "written.json"}
    assert SECRET not in (folder / "written.json").read_text()
    assert all_text(full) == before


@pytest.mark.parametrize("lives", [1, 4, 5, 11, 23])
def test_no_anonymous_group_is_small_enough_to_show_one_life(lives):
    rows = [
        {"life_id": n, "le_months": 10.0 * n + 5, "carrier": "North" if n % 6 else "South", "face": 1.0, "value": 0.3}
        for n in range(lives)
    ]
    policies = pd.DataFrame(rows * 2).assign(
        policy_id=range(2 * lives), status="in force", age=80.0, sex="M", smoker=False
    )
    mix = composition_of(policies, fewest_lives=5)
    for groups in (mix.by_le, mix.by_carrier):
        assert sum(group.policies for group in groups) == 2 * lives
        assert min(group.policies for group in groups) >= 2 * min(lives, 5)
    assert (len(mix.by_le) > 1) == (lives > 10)
    assert mix.le_months == (pytest.approx(5 * lives) if lives >= 5 else None)
