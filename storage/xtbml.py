"""Read XTbML, the format of the Society of Actuaries' table repository.

pymort has a reader too, but it takes a tenth of a second a table and floods the user with pandas' warnings.
"""

from xml.etree import ElementTree

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.mortality import MortalityTable
from lsmodel.mortality.tables import AGES


def grids(document: bytes) -> list[tuple[int, Floats]]:
    """Each table's first column label, and its values by (age, column); NaN where it has none."""
    found = []
    for values in ElementTree.fromstring(document).iterfind("Table/Values"):
        cells = [
            (int(axis.get("t", cell.attrib["t"])), int(cell.attrib["t"]) if "t" in axis.attrib else 0, float(cell.text))
            for axis in values.iterfind("Axis")
            for cell in axis.iter("Y")
            if cell.text and cell.text.strip()
        ]
        age, column, rate = (np.array(part) for part in zip(*cells, strict=True))
        grid = np.full((AGES, np.ptp(column) + 1), np.nan)
        grid[age, column - column.min()] = rate
        found.append((int(column.min()), grid))
    return found


def select_and_ultimate(document: bytes) -> MortalityTable:
    (_, select), (_, ultimate) = grids(document)
    return MortalityTable(ultimate[:, 0], select)
