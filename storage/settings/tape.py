"""The `[tape]` settings."""

from typing import Literal

from pydantic import Field, field_validator

from storage.settings.section import Section

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]
Status = Literal["in-force", "claim", "left", "matured", "lapsed", "surrendered", "sold"]
Check = Literal[
    "face",
    "premium",
    "value",
    "deduction",
    "placeholders",
    "running-total",
    "totals",
    "headings",
    "struck-out",
    "superscripts",
    "comments",
]


class FileSettings(Section):
    """How one file is laid out, where it cannot be told from the file itself."""

    sheet: str | None = Field(
        None, description="The workbook's sheet to read, if more than one has the needed columns."
    )
    columns: dict[str, str] = Field(
        {},
        description="The header of the column for each field that lsmodel does not find by itself, such as {face = "
        '"Sum Assured"}.',
    )
    units: dict[str, str] = Field(
        {},
        description='What a field\'s numbers are, in place of what its header says, such as {face = "thousands net", '
        'annual_premium = "monthly percent-of-face"}.',
    )
    ignore: tuple[str, ...] = Field(
        (), description="The names of columns, sheets and a book's files to leave unread, with no warning."
    )
    date_order: DateOrder | None = Field(None, description="How to read a date such as 03/04/2024.")
    decimal_mark: DecimalMark | None = Field(
        None,
        description="The mark before the decimals. With a point, 1.500 is one and a half; with a comma, it is "
        "fifteen hundred.",
    )
    encoding: str | None = Field(
        None, description="The encoding of a text file that is not in UTF-8, UTF-16 or Windows-1252."
    )

    @field_validator("sheet", mode="before")
    @classmethod
    def _a_sheet_may_be_named_by_a_year(cls, name: object) -> object:
        return str(name) if type(name) is int else name

    @field_validator("columns", "units")
    @classmethod
    def _a_field_may_be_quoted_as_in_toml(cls, columns: dict[str, str]) -> dict[str, str]:
        return {name.strip('"'): header for name, header in columns.items()}

    @field_validator("encoding")
    @classmethod
    def _the_encoding_is_known(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError("expected an encoding such as cp1251") from None
        return name


class TapeSettings(FileSettings):
    strict: bool = Field(
        False,
        description="Whether to refuse a column, a sheet or a table in a book that is neither read nor named in "
        "tape.ignore. With false, it gets a warning.",
    )
    silence: tuple[Check, ...] = Field(
        (), description="The checks for a misreading that are to give no warning, since the book is truly unusual."
    )
    statuses: dict[str, Status] = Field(
        {}, description='What each of a servicer\'s status codes means, such as {"10" = "in-force", LP = "lapsed"}.'
    )
    fiscal_year_end: int | None = Field(
        None, ge=1, le=12, description="The last month of the year in a schedule headed FY2026, if no title gives it."
    )
    premium_period: Literal["monthly", "quarterly", "semi-annual", "annual"] | None = Field(
        None,
        description="How often a premium is paid, if neither its header nor its row says. It applies to a level "
        "premium, and to one with a from and a to date.",
    )
    le_unit: Literal["months", "years"] | None = Field(
        None, description="The unit of a life expectancy (LE) whose header names none."
    )
    multiplier_unit: Literal["factor", "percent"] | None = Field(
        None, description="How to read a multiplier that has no % sign: 2.5 is a factor, and 250 a percent."
    )
    impute_sex: bool = Field(
        False,
        description="Whether to give a life with no sex the one whose table LE is nearer its reported LE. With "
        "false, it is refused.",
    )
    premiums: FileSettings = Field(
        FileSettings(),
        description="How to read the premium schedule. It may have its own sheet, columns, units, ignore, "
        "date_order, decimal_mark and encoding. Those that you leave out, other than the sheet and the units, "
        "are the tape's.",
    )
    les: FileSettings = Field(
        FileSettings(), description="How to read the file of LE reports, with the same keys as tape.premiums."
    )
    benefits: FileSettings = Field(
        FileSettings(), description="How to read the file of death benefits that change, with the same keys."
    )
    accounts: FileSettings = Field(
        FileSettings(), description="How to read the universal life accounts, with the same keys."
    )
    rates: FileSettings = Field(
        FileSettings(), description="How to read their cost-of-insurance rates, with the same keys."
    )
    illustrations: FileSettings = Field(
        FileSettings(), description="How to read their illustrations, with the same keys."
    )
    cash: FileSettings = Field(FileSettings(), description="How to read a book's file of cash, with the same keys.")

    def named_sheets(self) -> list[str]:
        files = (self, *(value for _, value in self if isinstance(value, FileSettings)))
        return [file.sheet for file in files if file.sheet]

    def of_file(self, role: str) -> FileSettings:
        """The settings of the "tape", or of a file that has a table of its own, such as "premiums"."""
        if role == "tape":
            return self
        own: FileSettings = getattr(self, role)
        inherited = {key: getattr(own, key) or getattr(self, key) for key in ("date_order", "decimal_mark", "encoding")}
        merged = {"columns": self.columns | own.columns, "ignore": self.ignore + own.ignore}
        return own.model_copy(update=inherited | merged)
