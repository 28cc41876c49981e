import re

import pytest

from lsmodel.errors import InputError
from lsmodel.valuation import value_policies
from storage.settings import load_settings
from storage.tapes import read_tape
from tests.books import tape_of
from tests.pools import assume

ASSUMED = assume()
OVERDUE = {
    "age": "",
    "birth_date": "1944-01-01",
    "le_date": "2024-01-01",
    "death_date": "2025-08-01",
    "purchase_date": "2024-01-01",
}
"""The claim fell due a month before the valuation date, and so is worth its amount."""


def read(tmp_path, **columns):
    (tmp_path / "tape.csv").write_text(tape_of(**OVERDUE | columns))
    tape = read_tape(tmp_path / "tape.csv", settings=load_settings(None, ()), assumptions=ASSUMED)
    return value_policies(tape.pool, ASSUMED).value[0], " ".join(map(str, tape.warnings))


@pytest.mark.parametrize(
    ("columns", "value", "warned"),
    [
        ({"claim_status": "Filed"}, 1e6, ""),
        ({"claim_status": "reported", "claim_amount": 900_000, "share": "50%"}, 450_000, ""),
        ({"claim_status": "paid", "paid_date": ""}, 0, ""),
        ({"claim_status": "denied"}, 0, ""),
        ({"status": "Claim denied", "paid_date": ""}, 0, ""),
        ({"status": "Rescinded", "status_date": "2025-10-01", "paid_date": ""}, 0, ""),
        ({"claim_status": "rescinded", "expected_recovery": "10%"}, 1e5, ""),
        ({"claim_status": "filed", "expected_date": "2029-01-01"}, 1e6 / 1.12**3, ""),
        ({"claim_status": "contested", "expected_recovery": 0.6}, 6e5, "contested.*\\$600,000"),
        ({"status": "Code 7", "paid_date": ""}, 1e6, "not known.*\\$1,000,000"),
        ({"paid_date": "", "purchase_date": "2025-09-01"}, 1e6, "before the purchase.*\\$1,000,000"),
        ({"paid_date": "", "death_date": "2025-01-01"}, 1e6, "overdue.*\\$1,000,000"),
    ],
)
def test_a_claim_is_worth_what_is_expected_of_it_and_a_doubt_is_warned_of(tmp_path, columns, value, warned):

    found, warnings = read(tmp_path, **columns)
    assert found == pytest.approx(value, rel=2e-4)
    assert re.search(warned or "^$", warnings)


@pytest.mark.parametrize(
    "columns",
    [
        {"claim_status": "filed", "death_date": ""},
        {"claim_status": "denied", "paid_date": "2025-12-01"},
        {"expected_date": "2025-07-01"},
        {"expected_recovery": 600_000},
    ],
)
def test_a_claim_that_contradicts_itself_is_refused(tmp_path, columns):
    with pytest.raises(InputError) as refused:
        read(tmp_path, **columns)
    assert refused.value.problems[0].column == next(iter(columns))
