"""Join a workbook's sheet of policies to its sheet of insureds, so that they read as one tape."""

from dataclasses import replace

import numpy as np

from lsmodel.errors import InputError
from storage.tapes.cells.grid import Cells, Grid, Joined
from storage.tapes.headers.header_rows import find_header
from storage.tapes.headers.headings import Headers
from storage.tapes.headers.layouts import AGES
from storage.tapes.headers.parts import SECOND


def joined_sheets(sheets: dict[str, Grid], headers: Headers, wanted: str | None) -> Grid | None:
    """Gives nothing unless one sheet has the policies without their ages, and just one other has those."""
    names = {name: headers.names(find_header(grid, headers).texts) for name, grid in sheets.items()}
    ageless = [
        name for name, x in names.items() if {"policy_id", "face"} <= x and not x & set(AGES) and wanted in (None, name)
    ]
    main = max(ageless, key=lambda name: len(names[name]), default=None)
    if main is None:
        return None
    people = [name for name, x in names.items() if x & set(AGES) and "face" not in x]
    if len(people) != 1:
        return None
    if not (keys := [key for key in ("life_id", "policy_id") if key in names[main] & names[people[0]]]):
        raise InputError(
            f"the sheet {people[0]!r} has the insureds of {main!r}, but they share no id; name one in "
            "tape.columns.life_id"
        )
    return _joined(sheets[main], sheets[people[0]], headers, keys[0])


def _joined(policies: Grid, insureds: Grid, headers: Headers, key: str) -> Grid:
    """A policy's row comes once for each of its insureds, and two such rows are then read as a couple."""
    top, other = find_header(policies, headers), find_header(insureds, headers)
    own, theirs = ({x.field.name: x.position for x in headers.headings(header.texts)} for header in (top, other))
    rows_of: dict[str, list[int]] = {}
    for row, text in enumerate(_texts(insureds.columns[theirs[key]])):
        if text and row > other.last:
            rows_of.setdefault(text, []).append(row)
    if key == "life_id" and (twice := next((text for text, rows in rows_of.items() if len(rows) > 1), None)):
        raise InputError(
            f"the sheet {insureds.sheet!r} has the insured {twice!r} twice; several reports go on a sheet of LEs"
        )
    ids = _texts(policies.columns[own[key]])
    pairs = [(row, match) for row in range(top.last + 1, len(ids)) for match in rows_of.get(ids[row], [-1])]
    rows, first = np.array(pairs, np.int64).reshape(-1, 2).T
    matched = {"": first}
    if key == "life_id" and key + SECOND in own:
        seconds = _texts(policies.columns[own[key + SECOND]])
        matched["Second Insured "] = np.array([rows_of.get(seconds[row], [-1])[0] for row in rows], np.int64)
    columns = [
        Cells.stack([column.take(slice(top.first)), Cells.of([text]), column.take(rows)])
        for column, text in zip(policies.columns, top.texts, strict=True)
    ]
    brought = [at for at in range(len(other.texts)) if at not in (theirs[key], theirs.get("policy_id"))]
    joined, remarks = [], list(policies.remarks)
    for prefix, matches in matched.items():
        numbers = dict(
            zip(policies.rows[rows[matches >= 0]].tolist(), insureds.rows[matches[matches >= 0]].tolist(), strict=True)
        )
        joined.append(Joined(range(len(columns), len(columns) + len(brought)), insureds.sheet, numbers))
        for at in brought:
            head = Cells.of([*[""] * top.first, prefix + other.texts[at] if other.texts[at] else ""])
            columns.append(Cells.stack([head, Cells.stack([insureds.columns[at], Cells.of([""])]).take(matches)]))
        of_policy = {there: here for here, there in numbers.items()}
        remarks += [x._replace(row=of_policy[x.row]) for x in insureds.remarks if x.row in of_policy]
    last = policies.place(len(policies.columns) - 1)
    return replace(
        policies,
        columns=columns,
        rows=policies.rows[[*range(top.first), top.last, *rows]],
        format=f"{policies.format}, with the insureds of {insureds.sheet!r}",
        places=np.array(
            [*map(policies.place, range(len(top.texts))), *range(last + 1, last + 1 + len(columns) - len(top.texts))]
        ),
        merges=[merge for merge in policies.merges if merge.top > policies.rows[top.last]],
        remarks=remarks,
        joined=tuple(joined),
    )


def _texts(cells: Cells) -> list[str]:
    return cells.distinct()[cells.codes].tolist()
