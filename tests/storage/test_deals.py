import pytest

from lsmodel.errors import InputError
from lsmodel.securitization import Equity, Facility, Note, Reserve
from storage.settings.deals import read_deal
from storage.settings.doubts import deal_warnings

NOTE = '[[note]]\nname = "A"\ncoupon = 0.06\nmaturity_years = 10\n'


def read(tmp_path, text, value=1000):
    (tmp_path / "deal.toml").write_text(text)
    return read_deal(tmp_path / "deal.toml", value=value, face=3000, discount_rate=0.12)


def test_a_deal_is_sized_to_the_pool_and_sorted_by_seniority(tmp_path):
    junior = NOTE.replace('"A"', '"B"') + "size = 200\nseniority = 2\naccrues = true\n"
    rest = "[reserve]\nshare_of_value = 0.1\n[facility]\nsize = 50\nterm_years = 2.5\n"
    deal = read(tmp_path, junior + NOTE + "share_of_value = 0.5\nseniority = 1\n" + rest)
    assert deal.notes == (Note("A", 500, 0.06, 120), Note("B", 200, 0.06, 120, 2, True))
    assert deal.equity == Equity(400, 0.12)
    assert (deal.reserve, deal.facility) == (Reserve(100, months=12), Facility(50, term_months=30))


def test_notes_can_exceed_the_value_if_the_equity_has_a_size(tmp_path):
    assert read(tmp_path, NOTE + "size = 1500\n[equity]\nsize = 70\nhurdle = 0.2").equity == Equity(70, 0.2)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "note: field required"),
        (NOTE, "note[1]: a note needs a size"),
        (NOTE + "size = -1", "note[1].size"),
        (NOTE + "size = 1\nshare_of_value = 0.1", "not both"),
        (NOTE + "size = 1000", "leaves no equity"),
        (NOTE + "size = 3001\n[equity]\nsize = 1", "never be repaid"),
        (NOTE.replace("0.06", "6") + "size = 1", "note[1].coupon"),
        (NOTE.replace("10", "0.01") + "size = 1", "a month or more"),
        (NOTE.replace('"A"', '"equity"') + "size = 1", "two tranches are named 'equity'"),
        (NOTE + "size = 1\n" + NOTE + "size = 1\nseniority = 2", "give every note a seniority"),
        (NOTE + "size = 1\n[reserve]\nmonhts = 3", "did you mean reserve.months?"),
        (NOTE + "size = 1\n[facility]\nrate = 0.1", "a facility needs a size"),
        (NOTE + "size = 1\n[reserve]\nsize = 1e30\n[equity]\nsize = 1", "reserve.size must be"),
    ],
)
def test_an_impossible_deal_is_refused_with_its_place_and_cause(tmp_path, text, reason):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text)
    assert any("deal.toml" in str(problem) and reason in str(problem) for problem in refusal.value.problems)


def test_a_legal_but_absurd_term_is_warned_of(tmp_path):
    slips = NOTE.replace("0.06", "0.65").replace("10", "120") + "size = 0.6\n[fees]\nbenefit_share = 0.5"
    found = [warning.message.removeprefix("in the deal, ") for warning in deal_warnings(read(tmp_path, slips), 1000)]
    assert sorted(text.split(" is ")[0] for text in found) == [
        "fees.benefit_share",
        "note.coupon",
        "note.maturity_years",
        "the note 'A'",
    ]
    assert deal_warnings(read(tmp_path, NOTE + "size = 600"), 1000) == []
