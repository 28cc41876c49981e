from datetime import date

import pytest

from lsmodel.errors import InputError
from storage.runs.assumptions import input_warnings
from storage.runs.size import cube_bytes, size_notice
from storage.settings import Settings, load_settings
from storage.settings.deals import read_deal
from storage.settings.doubts import scenario_warnings, setting_warnings
from storage.settings.scenarios import read_scenarios


@pytest.fixture
def toml(tmp_path):
    def write(text):
        (tmp_path / "a.toml").write_text(text, encoding="utf-8")
        return tmp_path / "a.toml"

    return write


def refusal(*arguments):
    with pytest.raises(InputError) as refused:
        load_settings(*arguments)
    return "\n".join(map(str, [refused.value, *refused.value.problems]))


@pytest.mark.parametrize("rate", ['"7.1%"', "7.1%", "'7.1 %'  # a year", "0.071"])
def test_a_file_in_any_case_with_percentages_is_the_plain_one(toml, rate):
    typed = f"""
        [Valuation]
        Discount-Rate = {rate}
        FLOOR_AT_ZERO = True
        [MORTALITY]
        table = "VBT2008"
        trend = "Lee Carter"
        [simulation]
        paths = "20,000"
        [report]
        title = "Fund 12%"
        rate_steps = [-1%, "2%"]
        [book]
        stages = "Stress, Report"
        cash_reserve = "$1,250"
    """
    plain = ["valuation.discount_rate=0.071", "valuation.floor_at_zero=true", "mortality.table=vbt2008"]
    plain += ["mortality.trend=lee-carter", "simulation.paths=20000", "report.title=Fund 12%"]
    plain += ["report.rate_steps=[-0.01,0.02]", "book.stages=[stress,report]", "book.cash_reserve=1250"]
    assert load_settings(toml(typed)) == load_settings(None, plain)


def test_an_override_in_another_case_still_wins(toml):
    settings = load_settings(toml("[valuation]\ndiscount_rate = 0.1"), ["VALUATION.Discount_Rate=9%"])
    assert settings.valuation.discount_rate == 0.09


@pytest.mark.parametrize(
    ("section", "line", "cure"),
    [
        ("valuation", "discount_rate = 12", 'write 0.12 or "12%"'),
        ("valuation", "discount_rate = 0,12", "a point for decimals"),
        ("valuation", "discount rate = 0.1", "write discount_rate"),
        ("valuation", "discount_rate: 0.1", "key = value"),
        ("mortality", 'wear_off_years = "10%"', "takes no percentage"),
        ("mortality", "table = vbt2008", 'table = "vbt2008"'),
        ("mortality", "table = \u201cvbt2008\u201d", 'straight ones: table = "vbt2008"'),
        ("mortality", r'table = "C:\Users\fund\base.csv"', r"table = 'C:\Users\fund\base.csv'"),
        ("mortality", r'table = "tables\new.csv"', "in single ones"),
        ("book", r'runs = "D:\funds\runs"', "in single ones"),
        ("offer", 'risk_aversion = "1,584"', "a point for decimals"),
    ],
)
def test_a_slip_is_quoted_with_its_cure(toml, section, line, cure):
    message = refusal(toml(f"# Ours\n[{section}]\n{line}\n"))
    assert f"line 3 reads `{line}`" in message
    assert cure in message


@pytest.mark.parametrize(
    ("override", "cure"),
    [
        ("valuation.discount_rate=12", "write 0.12"),
        ("mortality.table=\u201cvbt2008\u201d", "curly"),
        (r'book.runs="D:\funds\runs"', "in single ones"),
    ],
)
def test_a_slip_in_an_override_has_its_cure(override, cure):
    assert cure in refusal(None, [override])


def test_two_spellings_of_one_key_are_refused(toml):
    assert "seed is given twice" in refusal(toml("[simulation]\nseed = 1\nSeed = 2"))


def test_deals_and_scenarios_are_typed_in_the_same_ways(toml):
    deal = toml('[[Note]]\nName = "A"\nsize = "1,000"\ncoupon = 6%\nmaturity_years = 10')
    [note] = read_deal(deal, value=5000, face=9000, discount_rate=0.1).notes
    assert (note.size, note.coupon) == (1000, 0.06)
    [scenario] = read_scenarios(toml('[[scenario]]\nname = "a"\nTable_Scale = "90%"'))
    assert (scenario.table_scale, scenario_warnings([scenario])) == (0.9, [])


def test_absurd_values_are_warned_of_and_defaults_are_not(toml):
    [warning] = scenario_warnings(read_scenarios(toml('[[scenario]]\nname="a"\ntable_scale=90\nle_scale=[1, 1.1]')))
    assert "90 times the table's mortality; if 90% is meant, write 0.9" in warning.message
    [warning] = setting_warnings(load_settings(None, ["valuation.discount_rate=1"]))
    assert "100.00% a year" in warning.message
    nested = ["mortality.duration_factors=[80%,9]", "mortality.underwriters.Acme.le_scale=8"]
    keys = [warning.message.split()[0] for warning in setting_warnings(load_settings(None, nested))]
    assert keys == ["mortality.duration_factors", "mortality.underwriters.Acme.le_scale"]
    [warning] = input_warnings(Settings(), date(2926, 1, 1), None)
    assert "2926-01-01" in warning.message
    assert input_warnings(Settings(), date(2026, 1, 1), None) == []


def test_only_a_large_run_says_its_size():
    # Two amounts of 8 bytes and a count of 4, for each path and month.
    assert cube_bytes(policies=10, months=600, paths=10**7) == pytest.approx(20 * 600 * 10**7, rel=0.05)
    assert " GB " in size_notice(policies=10, months=600, paths=10**7)
    assert size_notice(policies=10_000, months=600, paths=100_000) is None


def test_a_list_without_brackets_is_given_its_cure():
    assert 'so write ["AVS", "21st"]' in refusal(None, ["mortality.underwriter_order=AVS, 21st"])


def test_a_rate_of_improvement_may_be_in_quotation_marks(toml):
    assert load_settings(toml('[mortality]\nimprovement = "0.01"')).mortality.improvement == 0.01
