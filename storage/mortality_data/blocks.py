"""The tables on a sheet, one under another or side by side, and what each of their columns holds."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from storage.io.text import FOOTNOTE_MARKS, plain_name
from storage.mortality_data.labels import Label, without_labels
from storage.mortality_data.sheet import NumberSheet, Row

SEX_NAMES = ("sex", "gender")
SEXES = {
    **dict.fromkeys(("male", "males", "men", "m"), "male"),
    **dict.fromkeys(("female", "females", "women", "f"), "female"),
    **dict.fromkeys(("total", "both", "bothsexes", "all", "persons", "t", "b"), "total"),
}
PROBABILITY_NAMES = ("qx", "q", "qy", "nqx", "probability")
CENTRAL_RATE_NAMES = ("mx", "m", "my", "mxt", "nmx", "centralrate")
RATE_NAMES = ("rate", "rates", "deathrate", "deathrates", "mortalityrate", "mortalityrates", "mortality")

_NUMERIC = re.compile(r"[-+]?[.,]?\d[-+\d.,%' eE]*")
_PROBABILITY = r"(annual|\w{1,4}year|death)*(probability|prob)(of(death|dying)\w*)?(qx|q|a)?|(1|5|10)qx"
_UNIT = re.compile(
    r"(?i)\W*(years?|yrs|no|numbers?|rates?|ratio|probability|proportion|persons|(rate )?per [\d, ]+)?\W*"
)
_DATED = r"^(q[xy]?|m[xy])(19|20)\d\d$|^(19|20)\d\d(q[xy]|m[xy])$"
_SHORTHANDS = {"ms": "male smoker", "fs": "female smoker", "mn": "male nonsmoker", "fn": "female nonsmoker"}
_SHORTHANDS |= {"qxm": "qx male", "qxf": "qx female", "qm": "qx male", "qf": "qx female"}
_SEX_LETTERS = {"m": "male", "f": "female"}


@dataclass(frozen=True)
class Column:
    """`name` is the plain header less what `label` took from it: `Male q(x) per 1,000` is named `qx`."""

    at: int
    header: str
    name: str
    label: Label


@dataclass(frozen=True)
class TableBlock:
    """A header, the rows of words above it, and the rows of numbers under it."""

    sheet: NumberSheet
    above: list[Row]
    header: Row
    body: list[Row]

    @property
    def title(self) -> str:
        return "\n".join((", " if self.sheet.separator else " ").join(filter(None, row)) for _, row in self.above)

    @property
    def label(self) -> Label:
        """What the titles say. Lines near the header override those above them, and the sheet's name comes last."""
        return Label.of(*reversed(self.title.splitlines()), self.sheet.tab)

    def without(self, columns: Collection[int]) -> "TableBlock":
        def kept(row: Row) -> Row:
            return row[0], [cell for at, cell in enumerate(row[1]) if at not in columns]

        return TableBlock(self.sheet, list(map(kept, self.above)), kept(self.header), list(map(kept, self.body)))

    def name_of(self, column: Column) -> str:
        """Its header, with the words over it or else its place, if another column has that header too."""
        if self.header[1].count(column.header) == 1:
            return column.header
        bands = ([cell for cell in cells[: column.at + 1] if cell] for _, cells in self.above[-2:] if any(cells[1:]))
        twins = self.header[1][: column.at + 1].count(column.header)
        return " ".join([*(band[-1] for band in bands if band), column.header, f"#{twins}"])

    def rows(self) -> Iterator[Row]:
        width = max(at for at, cell in enumerate(self.header[1]) if cell) + 1
        return ((row[0], self.sheet.fitted(row, width)) for row in self.body)

    def panels(self, age_names: Collection[str]) -> list[list[Column]]:
        """The columns of each table side by side. A table starts where the header of the age comes again."""
        columns = columns_of(self.header[1])
        ages = [column for column in columns if column.name in age_names]
        repeats = [column.at for column in ages[1:] if column.name == ages[0].name]
        lead = 0
        while (
            repeats and lead < ages[0].at and columns[ages[0].at - lead - 1].name == columns[repeats[0] - lead - 1].name
        ):
            lead += 1
        panels = [columns[start:stop] for start, stop in pairwise([0, *(at - lead for at in repeats), len(columns)])]
        headers = [plain_name(column.header) for column in columns if column.header]
        for _, cells in reversed(self.above):
            if len(set(headers)) < len(headers) or _is_bands(cells):
                panels = _under_bands(panels, cells)
        return panels


def blocks_of(sheet: NumberSheet, is_header: Callable[[list[str]], bool]) -> list[TableBlock]:
    """Words after the last number are notes. A header that comes again with no title keeps the one before."""
    blocks: list[TableBlock] = []
    words: list[Row] = []
    for line, cells in sheet.rows:
        has_numbers = any(_NUMERIC.fullmatch(cell) for cell in cells)
        if blocks and not blocks[-1].body and not has_numbers:
            upper = blocks[-1]
            if all(map(_UNIT.fullmatch, cells)) and is_header(named := _with_units(upper.header[1], cells)):
                blocks[-1] = replace(upper, header=(line, named))
                continue
            joined = [low or high for low, high in zip_longest(cells, upper.header[1], fillvalue="")]
            if sum(map(bool, cells)) > 1 and is_header(joined):
                blocks[-1] = TableBlock(sheet, [*upper.above, upper.header], (line, joined), [])
                continue
        if (blocks and cells == blocks[-1].header[1]) or is_header(cells):
            blocks.append(TableBlock(sheet, words or (blocks[-1].above if blocks else []), (line, cells), []))
            words = []
        elif blocks and has_numbers:
            blocks[-1].body.extend([*words, (line, cells)])
            words = []
        else:
            words.append((line, cells))
    return blocks


def _with_units(header: list[str], units: list[str]) -> list[str]:
    """Of a row of units under a header, only a scale such as `per 1,000` says anything new."""
    scales = (re.search(r"(?i)per [\d, ]+|%|\u2030", unit) for unit in units)
    return [f"{name} {scale[0]}" if scale else name or "" for name, scale in zip_longest(header, scales)]


def columns_of(header: list[str]) -> list[Column]:
    names = {re.sub(_DATED, r"\1\4", plain_name(cell)) for cell in header}
    return [_column(at, cell, names) for at, cell in enumerate(header)]


def position(columns: list[Column], names: Collection[str]) -> int | None:
    """Of the column with the earliest of these names."""
    return next((column.at for name in names for column in columns if column.name == name), None)


def sex_of(sheet: NumberSheet, line: int, cell: str) -> str:
    if plain_name(cell) not in SEXES:
        raise sheet.refusal(line, f"expected male, female or total, but found {cell!r}")
    return SEXES[plain_name(cell)]


def _column(at: int, header: str, names: set[str]) -> Column:
    spelt_out = _SHORTHANDS.get(plain_name(header), re.sub(rf"(?<=x) ?\([a-e]\)|{FOOTNOTE_MARKS}", "", header))
    label, words = Label.of(spelt_out), re.findall(r"[a-z]+|\d+", without_labels(spelt_out))
    if "%" in header:
        label |= Label(per=100)
    letters = [word for word in words if word in _SEX_LETTERS]
    if letters and "".join(words) not in ("mx", "mxt") and (words != ["m"] or "f" in names or label != Label()):
        label |= Label(sex=_SEX_LETTERS[letters[0]])
        words.remove(letters[0])
    name = re.sub(_DATED, r"\1\4", "".join(words))
    if name in ("smoker", "") and plain_name(header) == "smoker" and not names & {"nonsmoker", "ns"}:
        return Column(at, header, "smoker", Label())
    if re.fullmatch(_PROBABILITY, name):
        name = "probability"
    elif re.fullmatch(r"central(death|mortality)?rates?(mx)?", name):
        name = "centralrate"
    # Actuaries write x for a man's age and y for a woman's.
    if name in ("qy", "my") or (name in ("qx", "mx") and any(re.match("[qm]y(?!ear)", other) for other in names)):
        label |= Label(sex="female" if name.endswith("y") else "male")
    if name == "y" and names & {"qy", "my"}:
        name = "x"
    quantity = "probability" if name in PROBABILITY_NAMES else "central-rate" if name in CENTRAL_RATE_NAMES else None
    return Column(at, header, name, replace(label, quantity=quantity))


def _is_bands(cells: list[str]) -> bool:
    """Whether a row only labels groups of columns. A sentence that was split at its commas has other words too."""
    return plain_name(without_labels(" ".join(cells))) in ("", "age")


def _under_bands(panels: list[list[Column]], cells: list[str]) -> list[list[Column]]:
    """A row such as `Males,,,Females,,` labels each column up to its next word, and from its table's first column."""
    bands = {
        at: Label(label.sex, label.smoker)
        for at, cell in enumerate(cells)
        if (label := Label.of(cell)).sex or label.smoker is not None
    }
    if len(bands) < 2:
        return panels
    banded, current = [], Label()
    for panel in panels:
        current = next((bands[column.at] for column in panel if column.at in bands), current)
        banded.append([replace(x, label=x.label | (current := bands.get(x.at, current))) for x in panel])
    return banded
