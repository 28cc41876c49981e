"""Read the sheets of a workbook."""


def is_workbook(data: bytes) -> bool:
    """Whether a file that starts with `data` is a workbook."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_rows(data: bytes) -> dict[str, list[list[str]]]:
    """Each visible sheet's rows of texts, by its name. Row 1 comes first, and a percentage keeps its % sign."""
    from storage.tapes.workbook import read_sheets

    grids = read_sheets(data, wanted=None, setting="")
    return {name: [grid.row(at) for at in range(len(grid.rows))] for name, grid in grids}
