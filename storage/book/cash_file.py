"""Read a book's `cash.csv`, in any form that a tape may take."""

from datetime import date

import numpy as np

from lsmodel.book.bank import Cash
from lsmodel.errors import InputError, Problem
from storage.io.files import Location
from storage.settings.tape import TapeSettings
from storage.tapes.cells import kinds, limits
from storage.tapes.headers.layouts import POLICY_ID, Field, Layout
from storage.tapes.opening import Opened, open_file
from storage.tapes.reading import in_order

_KIND = kinds.Choice(
    {
        "premium": "premiums?(paid|payment)?",
        "purchase": "purchases?(price)?|acquisition",
        "fee": "(servicing|service)?fees?",
        "claim": "claims?(received|paid|proceeds)?|deathbenefit|maturity",
        "refund": "(premium)?refunds?",
        "interest": "(claim)?interest",
        "sale": "sales?(price|proceeds)?|surrender|disposal",
    }
)
CASH = Layout(
    "cash",
    (
        Field("date", kinds.DATE, "value date, transaction date, posting date", "date + payment paid effective"),
        POLICY_ID,
        Field("kind", _KIND, "type, transaction type, category, cash type", "type + payment"),
        Field("amount", kinds.MONEY, "cash, transaction amount", "amount + payment paid net"),
    ),
    needed=(("date",), ("policy_id",), ("kind",), ("amount",)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("kind",),
    summed="amount",
)
_OF_THE_FUND = ("fee", "interest", "refund")


def read_cash_file(file: Location, settings: TapeSettings, as_of: date) -> tuple[Cash, Opened, tuple[Problem, ...]]:
    """The cash, the file as it was opened, and its warnings. It may have a header and no rows."""
    problems: list[Problem] = []
    opened = open_file(file, CASH, settings, as_of, problems, may_be_empty=True)
    if opened is not None:
        sheet = opened.sheet
        sheet.require("date", "kind", "amount")
        cash = Cash(sheet.dates("date"), sheet.texts("policy_id"), sheet.choices("kind"), sheet.numbers("amount"))
        nameless = (cash.policy_id == "") & ~np.isin(cash.kind, (*_OF_THE_FUND, ""))
        sheet.refuse(nameless, "policy_id", "the row needs a policy_id, unless it is a fee, a refund or interest")
    found = in_order(problems, [file])
    if opened is None or any(problem.severity == "error" for problem in found):
        raise InputError("the book's cash cannot be read", found)
    return cash.take(np.argsort(cash.date, kind="stable")), opened, found
