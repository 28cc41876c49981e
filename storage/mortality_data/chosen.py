"""The base tables that the settings choose, held to what each says of itself."""

from dataclasses import replace
from pathlib import PurePosixPath

from lsmodel.errors import InputError
from lsmodel.mortality import TableSet
from lsmodel.mortality.tables import CLASSES
from storage.mortality_data.embedded import table_document, vbt
from storage.mortality_data.parts import Part
from storage.mortality_data.tables import UNCHECKED, part_for, read_parts, source_name, whom
from storage.mortality_data.xtbml import read_document
from storage.settings.mortality import MortalitySettings
from storage.settings.tables import EMBEDDED_TABLES, TableFiles, soa_id

_AGE_BASES = {"anb": "age nearest birthday", "alb": "age last birthday"}


def chosen_tables(mortality: MortalitySettings) -> TableSet:
    if mortality.table in EMBEDDED_TABLES:
        return vbt(mortality.table, mortality.age_basis)
    return TableSet.of(**{lives: part.table for lives, part in chosen_parts(mortality).items()})


def sources_of(mortality: MortalitySettings) -> dict[str, str]:
    """The file or SOA id that is given for each class of lives."""
    if isinstance(mortality.table, TableFiles):
        return {lives: source for lives, source in mortality.table if source}
    return dict.fromkeys(CLASSES, mortality.table)


def chosen_parts(mortality: MortalitySettings) -> dict[str, Part]:
    """The table of each class that has one, where the tables are not an embedded set."""
    sources = sources_of(mortality)
    read = {source: read_parts(source, mortality) for source in dict.fromkeys(sources.values())}
    chosen = {lives: _part(mortality, source, read[source], lives) for lives, source in sources.items()}
    return {lives: _on_basis(mortality, sources[lives], part) for lives, part in chosen.items() if part}


def table_name(source: str) -> str:
    """Words for an SOA id or a path. It reads no file of the user's."""
    if (table_id := soa_id(source)) is None:
        return PurePosixPath(source).name
    return f"{source_name(source)} ({read_document(table_document(table_id)).name})"


def _part(mortality: MortalitySettings, source: str, parts: list[Part], lives: str) -> Part | None:
    """One file for all lives leaves a class that it is not for without a table. A file given for a class must fit."""
    by_class = isinstance(mortality.table, TableFiles)
    if part := part_for(parts, lives):
        lacks_smokers = lives.endswith("_smoker") and part.named_as_class and part.label.smoker is None
        return None if lacks_smokers and not by_class else part
    fault = f"it is for {parts[0].label.lives if len(parts) == 1 else whom(parts)}"
    near = [x for x in parts if x.label.sex == lives.removesuffix("_smoker") or len(parts) == 1]
    if near and not mortality.check_table:
        return replace(near[0], notes=(*near[0].notes, f"{fault}, but is used for {lives.replace('_', ' ')} lives"))
    if by_class:
        cure = f"; give another table, or {UNCHECKED}" if near else ""
        raise InputError(f"{source_name(source)} is given as mortality.table.{lives}, but {fault}{cure}")
    return None


def _on_basis(mortality: MortalitySettings, source: str, part: Part) -> Part:
    if (stated := part.label.age_basis) in (None, mortality.age_basis):
        return part
    fault = f"it is by {_AGE_BASES[stated]}, but mortality.age_basis is {mortality.age_basis}"
    if mortality.check_table:
        raise InputError(f"{source_name(source)}: {fault}; set that to {stated}, or {UNCHECKED}")
    return replace(part, notes=(*part.notes, f"{fault}, so ages are half a year out"))
