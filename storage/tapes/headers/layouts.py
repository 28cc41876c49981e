"""The columns of each file, the names that the market gives them, and the parts from which a header is recognised."""

from dataclasses import dataclass, replace
from functools import cached_property

from storage.tapes.cells import kinds, limits
from storage.tapes.headers.parts import SECOND

BY = "@"
"""In a field's name, what comes before the underwriter whose column it is."""


@dataclass(frozen=True)
class Field:
    """`aliases` is a list with commas, best first.

    `shapes` lists, with commas, the sets of ideas from `vocabulary.py` that make a header this field's, in any order.
    The ideas after a plus sign may be added to any of them. A dash is the empty set.
    """

    name: str
    kind: kinds.Kind
    aliases: str = ""
    shapes: str = ""


@dataclass(frozen=True, eq=False)
class Layout:
    """A file of one `role`, whose first field is its key.

    needed: the file has a column from each of these groups.
    proof: a row that fills one of these is no total, whatever its id.
    summed: the field that a row of totals adds up.
    ours: the headers of other columns that lsmodel itself writes in such a file.
    """

    role: str
    fields: tuple[Field, ...]
    needed: tuple[tuple[str, ...], ...]
    most_rows: int
    proof: tuple[str, ...] = ()
    summed: str = ""
    ours: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        return self.fields[0].name

    @property
    def section(self) -> str:
        """Where its settings are."""
        return "tape" if self.role == "tape" else f"tape.{self.role}"

    def has(self, name: str) -> bool:
        """Whether it has the field, which if it is a report's may be one underwriter's."""
        plain, by, firm = name.partition(BY)
        return plain in self._by_name and (not by or (bool(firm) and plain.removesuffix(SECOND) in REPORT_FIELDS))

    def field(self, name: str) -> Field:
        """`name` may end in an underwriter's."""
        plain = name.partition(BY)[0]
        return self._by_name[name] if plain == name else replace(self._by_name[plain], name=name)

    @cached_property
    def _by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}


def setting_for(layout: Layout, name: str) -> str:
    """The setting that names a field's column."""
    return f'{layout.section}.columns."{name}"' if BY in name else f"{layout.section}.columns.{name}"


def _le_names(*forms: str) -> str:
    return ", ".join(form.format(name) for name in ("le", "life expectancy", "le50") for form in forms)


def _of_second_life(fields: tuple[Field, ...]) -> tuple[Field, ...]:
    return tuple(replace(field, name=field.name + SECOND) for field in fields)


POLICY_ID = Field(
    "policy_id",
    kinds.ID,
    "policy number, policy no, policy num, policy ref, policy reference, policy, case reference, case ref, case id, "
    "case number, case no, contract number, contract id, id",
    "policy id, policy",
)
FACE = Field(
    "face",
    kinds.FACE,
    "face amount, face amt, face value, death benefit, net death benefit, ndb, sum assured",
    "face, benefit amount, coverage, policy amount, policy benefit + amount value net gross total current",
)
_LIFE_ID = Field(
    "life_id", kinds.ID, "insured id, insured number, insured no, insured ref, insured reference", "insured id"
)
_PERSON = (
    _LIFE_ID,
    Field("sex", kinds.SEX, "gender, insured sex, insured gender", "sex"),
    Field(
        "smoker",
        kinds.SMOKER,
        "smoking status, smoker status, smoking, tobacco, tobacco use, tobacco status",
        "smoker + status type",
    ),
    Field(
        "age",
        kinds.AGE,
        "insured age, age at le, age at le date, age at report, age at underwriting",
        "age, age_at le, age_at report, age_at underwriter, age_at review + date report latest",
    ),
    Field(
        "current_age",
        kinds.AGE,
        "curr age, cur age, att age",
        "current age, age_at current, age_at valuation, valuation age + date",
    ),
    Field(
        "birth_date",
        kinds.BIRTH_DATE,
        "dob, date of birth, insured dob, insured date of birth, born",
        "birth, dob + date",
    ),
    Field(
        "death_date",
        kinds.DATE,
        "dod, date of death, insured dod, insured date of death, died, deceased date",
        "death, dod + date",
    ),
    Field("impairment", kinds.TEXT, "primary impairment, primary diagnosis, diagnosis", "impairment + medical type"),
)
_OF_REPORT = "report review underwriter source medical latest"
_OPINIONS = (
    Field("le", kinds.LE, _le_names("{}"), f"le, - + {_OF_REPORT} blended value"),
    Field("le_months", kinds.LE_MONTHS, _le_names(*(f"{{}} {unit}" for unit in kinds.MONTH_WORDS)), "le months"),
    Field("le_years", kinds.LE_YEARS, _le_names(*(f"{{}} {unit}" for unit in kinds.YEAR_WORDS)), "le years"),
    Field("mean_le", kinds.LE, _le_names("mean {}", "{} mean"), f"mean le + {_OF_REPORT}"),
    Field("median_le", kinds.LE, _le_names("median {}", "{} median"), f"median le + {_OF_REPORT}"),
    Field(
        "multiplier",
        kinds.FACTOR,
        "mortality factor, mortality multiplier, mortality multiple, mortality rating",
        f"multiplier, mm, mortality factor, mortality percent + mortality le {_OF_REPORT}",
    ),
    Field("mean_months", kinds.LE_MONTHS),
    Field("median_months", kinds.LE_MONTHS),
    Field("sd_months", kinds.LE_MONTHS),
    Field("window_start_months", kinds.MONTHS),
    Field("window_end_months", kinds.MONTHS),
    Field("window_probability", kinds.SHARE),
)
_LE_DATE = Field(
    "le_date",
    kinds.DATE,
    "report date, le report date, date of le, underwriting date, certificate date",
    f"le date, le effective, le issue, le report, le review, date, effective + le date effective issue {_OF_REPORT}",
)
_REPORT = (
    *_OPINIONS,
    Field("le_basis", kinds.LE_BASIS, "le type", "le basis, le type"),
    Field(
        "underwriter",
        kinds.TEXT,
        "le provider, le underwriter, medical underwriter",
        "underwriter, source + le name report medical source",
    ),
    Field("weight", kinds.WEIGHT, "le weight, blend weight", "weight + le blended underwriter report"),
)
_MODE = Field(
    "premium_mode",
    kinds.MODE,
    "payments per year, payments a year, instalments per year, installments per year",
    "mode + premium payment",
)
_CURRENCY = Field("currency", kinds.TEXT, shapes="currency + face premium")
_CONTRACT = (
    FACE,
    Field(
        "annual_premium",
        kinds.YEARLY_MONEY,
        "premium, level premium, premium amount, premiums, prem",
        "premium + amount planned current modal payment gross due",
    ),
    _MODE,
    Field(
        "premium_growth",
        kinds.GROWTH,
        "premium growth rate, premium increase, premium escalation",
        "premium growth + rate annual",
    ),
    Field("premium_date", kinds.DATE, shapes="premium start date"),
    Field(
        "premium_end_age",
        kinds.AGE,
        "deduction end age, premiums end age, paid up age",
        "premium end age, premium to age + payment",
    ),
    Field("maturity_age", kinds.AGE, "policy maturity age", "maturity age, maturity age_at"),
    Field("maturity_date", kinds.END_DATE, shapes="maturity date, maturity, coverage end date, policy end date"),
    Field("coverage_end_age", kinds.AGE, "cover end age", "coverage end age, coverage to age"),
    Field("maturity_benefit", kinds.SHARE_OF_FACE, "benefit after maturity"),
    Field("retained_benefit", kinds.MONEY, "retained death benefit, rdb", "retained + face benefit amount"),
    Field(
        "loan",
        kinds.MONEY,
        "loans, policy loan, loan balance, loan amount, outstanding loan",
        "loan + balance amount current total",
    ),
    Field(
        "servicing_fee", kinds.YEARLY_MONEY, "servicing fees, service fee", "servicing fee, servicing price + amount"
    ),
    Field("carrier", kinds.TEXT, "insurer, insurance company, carrier name, insurance carrier", "carrier + name issue"),
    Field(
        "purchase_price",
        kinds.MONEY,
        "acquisition price, acquisition cost, price paid",
        "purchase price, purchase amount + paid",
    ),
    Field("purchase_date", kinds.DATE, "acquisition date, date of purchase, date purchased", "purchase + date"),
    Field("issue_date", kinds.DATE, shapes="issue date, policy date + effective"),
    Field(
        "paid_date",
        kinds.DATE,
        "claim paid date, claim paid, date claim paid",
        "claim paid, claim payment date, face paid date, benefit paid date + date",
    ),
    Field("claim_status", kinds.TEXT, "claim stage, claim state", "claim status + current"),
    Field("claim_amount", kinds.MONEY, "amount claimed", "claim amount"),
    Field("expected_date", kinds.DATE, "expected payment date", "claim planned date + payment paid"),
    Field("expected_recovery", kinds.SHARE, "recovery, recovery rate, expected recovery rate, claim recovery"),
    Field("wealth", kinds.MONEY, "net worth"),
    Field("surrender_value", kinds.MONEY, "cash surrender value, csv", "surrender value + net current"),
    Field("status", kinds.TEXT, "policy status, case status", "status + current"),
    Field("status_date", kinds.DATE, shapes="status date + effective"),
    Field(
        "share",
        kinds.OWNED,
        shapes="owned, share, fund percent, fund interest, interest percent policy + owned share fund interest",
    ),
    Field("discount_rate", kinds.RATE, shapes="discount rate, valuation rate, discount percent + valuation annual"),
    Field("extra_spread", kinds.RATE),
    Field("premiums_paid", kinds.MONEY, shapes="premium paid, total premium paid + total amount"),
    Field("asking_price", kinds.MONEY, shapes="ask + price amount"),
    Field("bid_price", kinds.MONEY, "bid, bid amount, best bid"),
    Field("disposal_date", kinds.DATE, shapes="sale, surrender date + date effective"),
    Field("sale_price", kinds.MONEY, shapes="sale price, sale amount, surrender price + net"),
    _CURRENCY,
    Field("age_basis", kinds.AGE_BASIS),
)
LIFE = (*_PERSON, *_REPORT, _LE_DATE)

OPINIONS = ("le_months", "le_years", *(field.name for field in _OPINIONS if not field.name.startswith("le_")))
"""The fields of which a report needs one."""

LIFE_FIELDS = frozenset(field.name for field in LIFE)
REPORT_FIELDS = frozenset(field.name for field in (_LE_DATE, *_REPORT))
AGES = ("age", "birth_date", "current_age")
SECOND_FACTS = ("life_id", "sex", *AGES)
"""A header with one of these for a second life has couples."""

ONLY_DESCRIBE = frozenset(
    {
        *("policy_id", "carrier", "impairment", "underwriter", "issue_date", "wealth", "surrender_value"),
        *("purchase_price", "asking_price", "bid_price", "discount_rate", "premiums_paid", "weight", "year"),
    }
)
"""The fields without which a policy has the same value."""

MONTH_COLUMNS = "a column a month"

TAPE = Layout(
    "tape",
    (POLICY_ID, *LIFE, *_CONTRACT, *_of_second_life(LIFE)),
    needed=(("policy_id",), ("face",), AGES),
    most_rows=limits.MOST_POLICIES,
    proof=("sex", "birth_date"),
    summed="face",
)
PREMIUMS = Layout(
    "premiums",
    (
        POLICY_ID,
        Field(
            "date",
            kinds.DUE_DATE,
            "due date, premium date, payment date, premium due date, date due, month",
            "date, start, due date, effective, month, quarter, period + date premium payment planned period effective",
        ),
        Field("year", kinds.TEXT, shapes="year + period premium"),
        Field("end_date", kinds.DUE_DATE, "to date", "end, to, sale date + date premium payment period effective"),
        Field(
            "amount",
            kinds.PAYMENT,
            "premium, premium amount, payment, payment amount, amount due, premium due",
            "premium, amount, payment + amount premium payment planned modal due",
        ),
        _MODE,
        _CURRENCY,
    ),
    needed=(("policy_id",), ("date", MONTH_COLUMNS, "year"), ("amount", MONTH_COLUMNS)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("date", "year"),
    summed="amount",
    ours=("cost_of_insurance", "account_value"),
)
BENEFITS = Layout(
    "benefits",
    (
        POLICY_ID,
        Field("date", kinds.DUE_DATE, shapes="date, start, effective + date face benefit effective"),
        Field("amount", kinds.MONEY, shapes="face, benefit, amount + amount value net gross planned"),
    ),
    needed=(("policy_id",), ("date",), ("amount",)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("date",),
)
_FILED = (*_REPORT, replace(_LE_DATE, aliases=_LE_DATE.aliases + ", date"))
LES = Layout(
    "les",
    (_LIFE_ID, POLICY_ID, *_FILED, *_of_second_life(_FILED)),
    needed=(("life_id", "policy_id"), OPINIONS),
    most_rows=limits.MOST_REPORTS,
    proof=("le_date",),
)
LES_BY_POLICY = replace(LES, fields=LES.fields[1:])
