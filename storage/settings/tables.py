"""The `[mortality]` settings that choose the base tables."""

from pathlib import PurePath
from typing import Any, Literal, get_args

from pydantic import Field, ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from storage.settings.section import FilePath, Section

EmbeddedTable = Literal["vbt2015", "vbt2008", "vbt2001"]
EMBEDDED_TABLES = get_args(EmbeddedTable)


class TableFiles(Section):
    male: FilePath | None = Field(None, description="The table of men who do not smoke.")
    female: FilePath | None = Field(None, description="The table of women who do not smoke.")
    male_smoker: FilePath | None = Field(None, description="The table of men who smoke.")
    female_smoker: FilePath | None = Field(None, description="The table of women who smoke.")


class TableSettings(Section):
    table: EmbeddedTable | FilePath | TableFiles = Field(
        "vbt2015",
        union_mode="left_to_right",
        description="The base table. Or your own, as CSV or XTbML: one file for all lives, or a file under each of "
        "the keys male, female, male_smoker and female_smoker.",
    )

    @field_validator("table", mode="wrap")
    @classmethod
    def _name_or_files(cls, table: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """Tell the three kinds apart first, so that a slip is reported once and not once for each."""
        if isinstance(table, dict | TableFiles):
            return TableFiles.model_validate(table, context=info.context)
        if table not in EMBEDDED_TABLES and not (isinstance(table, str) and PurePath(table).suffix):
            raise ValueError(f"expected {', '.join(EMBEDDED_TABLES)}, or a file such as table.csv")
        return validate(table)
