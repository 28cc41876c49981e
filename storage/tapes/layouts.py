"""The columns of each file, and the names that the market gives them."""

from dataclasses import dataclass, replace

from storage.tapes import kinds, limits

SECOND = "_2"


@dataclass(frozen=True)
class Field:
    """`aliases` is a list with commas, best first."""

    name: str
    kind: kinds.Kind
    aliases: str = ""


@dataclass(frozen=True, eq=False)
class Layout:
    """A file of one `role`, whose first field is its key.

    needed: the file has a column from each of these groups.
    proof: a row that fills one of these is no total, whatever its id.
    summed: the field that a row of totals adds up.
    """

    role: str
    fields: tuple[Field, ...]
    needed: tuple[tuple[str, ...], ...]
    most_rows: int
    proof: tuple[str, ...] = ()
    summed: str = ""

    @property
    def key(self) -> str:
        return self.fields[0].name

    @property
    def section(self) -> str:
        """Where its settings are."""
        return "tape" if self.role == "tape" else f"tape.{self.role}"


def _le_names(*forms: str) -> str:
    return ", ".join(form.format(name) for name in ("le", "life expectancy", "le50") for form in forms)


POLICY_ID = Field(
    "policy_id",
    kinds.ID,
    "policy number, policy no, policy num, policy ref, policy reference, policy, case reference, case ref, case id, "
    "case number, case no, contract number, contract id, id",
)
FACE = Field(
    "face", kinds.FACE, "face amount, face amt, face value, death benefit, net death benefit, ndb, sum assured"
)
_LIFE_ID = Field("life_id", kinds.ID, "insured id, insured number, insured no, insured ref, insured reference")
_PERSON = (
    _LIFE_ID,
    Field("sex", kinds.SEX, "gender, insured sex, insured gender"),
    Field("smoker", kinds.SMOKER, "smoking status, smoker status, smoking, tobacco, tobacco use, tobacco status"),
    Field("age", kinds.AGE, "insured age, age at le, age at le date, age at report, age at underwriting"),
    Field("birth_date", kinds.BIRTH_DATE, "dob, date of birth, insured dob, insured date of birth, born"),
    Field("death_date", kinds.DATE, "dod, date of death, insured dod, insured date of death, died, deceased date"),
    Field("impairment", kinds.TEXT, "primary impairment, primary diagnosis, diagnosis"),
)
_OPINIONS = (
    Field("le_months", kinds.LE_MONTHS, _le_names(*(f"{{}} {unit}" for unit in kinds.MONTH_WORDS))),
    Field("le_years", kinds.LE_YEARS, _le_names(*(f"{{}} {unit}" for unit in kinds.YEAR_WORDS))),
    Field("le", kinds.LE, _le_names("{}")),
    Field("mean_le", kinds.LE, _le_names("mean {}", "{} mean")),
    Field("median_le", kinds.LE, _le_names("median {}", "{} median")),
    Field("multiplier", kinds.FACTOR, "mortality factor, mortality multiplier, mortality multiple, mortality rating"),
    Field("mean_months", kinds.LE_MONTHS),
    Field("median_months", kinds.LE_MONTHS),
    Field("sd_months", kinds.LE_MONTHS),
    Field("window_start_months", kinds.MONTHS),
    Field("window_end_months", kinds.MONTHS),
    Field("window_probability", kinds.SHARE),
)
_LE_DATE = Field("le_date", kinds.DATE, "report date, le report date, date of le, underwriting date, certificate date")
_REPORT = (
    *_OPINIONS,
    Field("le_basis", kinds.LE_BASIS, "le type"),
    Field("underwriter", kinds.TEXT, "le provider, le underwriter, medical underwriter"),
    Field("weight", kinds.WEIGHT, "le weight, blend weight"),
)
_CONTRACT = (
    FACE,
    Field("annual_premium", kinds.YEARLY_MONEY, "premium, level premium, premium amount, premiums, prem"),
    Field("premium_growth", kinds.GROWTH, "premium growth rate, premium increase, premium escalation"),
    Field("premium_date", kinds.DATE),
    Field("premium_end_age", kinds.AGE, "deduction end age, premiums end age, paid up age"),
    Field("maturity_age", kinds.AGE, "policy maturity age"),
    Field("coverage_end_age", kinds.AGE, "cover end age"),
    Field("maturity_benefit", kinds.SHARE_OF_FACE, "benefit after maturity"),
    Field("retained_benefit", kinds.MONEY, "retained death benefit, rdb"),
    Field("loan", kinds.MONEY, "loans, policy loan, loan balance, loan amount, outstanding loan"),
    Field("servicing_fee", kinds.YEARLY_MONEY, "servicing fees, service fee"),
    Field("carrier", kinds.TEXT, "insurer, insurance company, carrier name, insurance carrier"),
    Field("purchase_price", kinds.MONEY, "acquisition price, acquisition cost, price paid"),
    Field("purchase_date", kinds.DATE, "acquisition date, date of purchase, date purchased"),
    Field("paid_date", kinds.DATE, "claim paid date, claim paid, date claim paid"),
    Field("wealth", kinds.MONEY, "net worth"),
    Field("surrender_value", kinds.MONEY, "cash surrender value, csv"),
    Field("status", kinds.TEXT, "policy status, case status"),
    Field("status_date", kinds.DATE),
    Field("share", kinds.OWNED, "ownership, share owned, owned share, owned, participation, ownership share"),
    Field("discount_rate", kinds.RATE, "valuation rate"),
    Field("premiums_paid", kinds.MONEY, "premiums paid to date, cumulative premiums"),
    Field("asking_price", kinds.MONEY, "ask price, ask"),
    Field("disposal_date", kinds.DATE, "sale date, date sold, lapse date, surrender date, termination date"),
    Field("sale_price", kinds.MONEY, "sale proceeds, disposal proceeds"),
    Field("age_basis", kinds.AGE_BASIS),
)
_LIFE = (*_PERSON, _LE_DATE, *_REPORT)

OPINIONS = tuple(field.name for field in _OPINIONS)
"""The fields of which a report needs one."""

MONTH_COLUMNS = "a column a month"

TAPE = Layout(
    "tape",
    (POLICY_ID, *_LIFE, *_CONTRACT, *(replace(field, name=field.name + SECOND) for field in _LIFE)),
    needed=(("policy_id",), ("face",), ("age", "birth_date")),
    most_rows=limits.MOST_POLICIES,
    proof=("sex", "birth_date"),
    summed="face",
)
PREMIUMS = Layout(
    "premiums",
    (
        POLICY_ID,
        Field("date", kinds.DUE_DATE, "due date, premium date, payment date, premium due date, date due, month"),
        Field("amount", kinds.MONEY, "premium, premium amount, payment, payment amount, amount due, premium due"),
    ),
    needed=(("policy_id",), ("date", MONTH_COLUMNS), ("amount", MONTH_COLUMNS)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("date",),
    summed="amount",
)
BENEFITS = Layout(
    "benefits",
    (
        POLICY_ID,
        Field("date", kinds.DUE_DATE, "from, start date, effective date"),
        Field("amount", kinds.MONEY, f"face, benefit, {FACE.aliases}"),
    ),
    needed=(("policy_id",), ("date",), ("amount",)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("date",),
)
LES = Layout(
    "les",
    (_LIFE_ID, replace(_LE_DATE, aliases=_LE_DATE.aliases + ", date"), *_REPORT),
    needed=(("life_id",), OPINIONS),
    most_rows=limits.MOST_REPORTS,
    proof=("le_date",),
)
