"""The `[tape]` settings."""

from typing import Literal

from pydantic import Field, field_validator

from storage.settings.section import Section

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]


class FileSettings(Section):
    """How one file is laid out, where it cannot be told from the file itself."""

    sheet: str | None = Field(None, description="The workbook's sheet, if more than one has the needed columns.")
    columns: dict[str, str] = Field({}, description='The header of each column named here: {face = "Sum Assured"}.')
    ignore: tuple[str, ...] = Field((), description="Columns, sheets and a book's files to leave unread, by name.")
    date_order: DateOrder | None = Field(None, description="How to read a date such as 03/04/2024.")
    decimal_mark: DecimalMark | None = Field(None, description="With a point, 1.500 is one and a half.")
    encoding: str | None = Field(None, description="Of a text file that is not UTF-8, UTF-16 or Windows-1252.")

    @field_validator("sheet", mode="before")
    @classmethod
    def _a_sheet_may_be_named_by_a_year(cls, name: object) -> object:
        return str(name) if type(name) is int else name

    @field_validator("columns")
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
    strict: bool = Field(False, description="Refuse a column, sheet or table in a book that is not read or ignored.")
    premium_period: Literal["monthly", "quarterly", "semi-annual", "annual"] | None = Field(
        None, description="Of a level premium, or one with a from and a to date, whose header and row name no period."
    )
    le_unit: Literal["months", "years"] | None = Field(None, description="Of an LE whose header names no unit.")
    multiplier_unit: Literal["factor", "percent"] | None = Field(
        None, description="Of a multiplier with no % sign: 2.5 is a factor, and 250 a percent."
    )
    impute_sex: bool = Field(False, description="Give a life with no sex the one whose table LE is nearer its own.")
    premiums: FileSettings = Field(
        FileSettings(),
        description="The schedule's own sheet, columns, ignore, date_order, decimal_mark and encoding. "
        "All but the sheet are otherwise the tape's.",
    )
    les: FileSettings = Field(FileSettings(), description="The same for the file of LE reports.")
    benefits: FileSettings = Field(FileSettings(), description="The same for the file of faces that change.")
    accounts: FileSettings = Field(FileSettings(), description="The same for the accounts of `lsmodel premiums`.")
    rates: FileSettings = Field(FileSettings(), description="The same for its cost-of-insurance rates.")
    illustrations: FileSettings = Field(FileSettings(), description="The same for its illustrations.")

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
