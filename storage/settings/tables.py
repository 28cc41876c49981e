"""The `[mortality]` settings that choose the base tables."""

import re
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    Field,
    TypeAdapter,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from storage.settings.section import FilePath, Section

EmbeddedTable = Literal["vbt2015", "vbt2008", "vbt2001"]
EMBEDDED_TABLES = get_args(EmbeddedTable)
TableQuantity = Literal["probability", "central-rate", "per-1000"]


def soa_id(source: object) -> int | None:
    """The id of a table in the Society of Actuaries' repository, written as 3252 or as `soa:3252`."""
    found = re.fullmatch(r"(?:soa[ :_-]*|t)?([0-9]{1,9})", str(source).strip(), re.IGNORECASE)
    return int(found[1]) if found else None


def _id_or_path(source: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return validate(source) if soa_id(source) is None else f"soa:{soa_id(source)}"


TableSource = Annotated[FilePath, WrapValidator(_id_or_path)]


class TableFiles(Section):
    male: TableSource | None = Field(None, description="The table of men who do not smoke.")
    female: TableSource | None = Field(None, description="The table of women who do not smoke.")
    male_smoker: TableSource | None = Field(None, description="The table of men who smoke.")
    female_smoker: TableSource | None = Field(None, description="The table of women who smoke.")


class TableSettings(Section):
    table: EmbeddedTable | TableSource | TableFiles = Field(
        "vbt2015",
        union_mode="left_to_right",
        description="The base mortality table. By default it is the 2015 Valuation Basic Table. You may instead give "
        "a Society of Actuaries' id such as 3252, or your own CSV, Excel or XTbML file. Give one for all "
        "lives, or one under each of the keys male, female, male_smoker and female_smoker.",
    )
    table_part: str | None = Field(
        None,
        min_length=1,
        coerce_numbers_to_str=True,
        description="Which table to take from a file that has several: its number, its sheet, or words of its name.",
    )
    table_quantity: TableQuantity | None = Field(
        None, description="What the numbers of your own table are, where it does not say. If unset, probabilities."
    )
    check_table: bool = Field(
        True,
        description="Refuse a table whose rates fall with age, or whose title names other lives or another age basis. "
        "If false, it is used with a warning.",
    )

    check_level: bool = Field(
        True, description="Warn of a table whose rates at old ages are far from those of any known population."
    )

    @field_validator("table", mode="wrap")
    @classmethod
    def _name_or_files(cls, table: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """Tell the kinds apart first, so that a slip is reported once and not once for each."""
        if isinstance(table, dict | TableFiles):
            return TableFiles.model_validate(table, context=info.context)
        if table in EMBEDDED_TABLES:
            return validate(table)
        if soa_id(table) is None and not (isinstance(table, str) and PurePath(table).suffix):
            raise ValueError(f"expected {', '.join(EMBEDDED_TABLES)}, or a file such as table.csv, or an SOA id")
        return TypeAdapter(TableSource).validate_python(table, context=info.context)

    @model_validator(mode="after")
    def _describes_a_file(self) -> Self:
        if self.table in EMBEDDED_TABLES and (self.table_part or self.table_quantity):
            raise ValueError(f"table_part and table_quantity describe a table of your own, but table is {self.table}")
        return self
