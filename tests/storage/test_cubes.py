import numpy as np
import pytest
import xarray as xr

from lsmodel.errors import InputError
from storage.io.cubes import Coordinate, Variable, consolidate, create_group, read_chunk, write_chunk
from storage.io.files import locate

LABELS = ["P1", "P1000", "a much longer label", "é", "007"]


@pytest.fixture
def store(tmp_path):
    store = locate(tmp_path / "cubes.zarr")
    variables = {"paid": Variable(("row",), "cents", "USD", "paid")}
    create_group(store, "g", variables, {"row": Coordinate(np.array(LABELS, object), "row")}, chunk_rows=2)
    consolidate(store)
    return store


def test_cents_read_as_dollars_and_unwritten_rows_are_not_zero(store):
    write_chunk(store, "g", 2, {"paid": np.array([0, 250])})
    cube = xr.open_zarr(str(store), group="g")
    assert cube.row.values.tolist() == LABELS
    np.testing.assert_array_equal(cube.paid, [np.nan, np.nan, 0, 2.5, np.nan])


@pytest.mark.parametrize(("start", "rows"), [(1, 2), (0, 1), (0, 4)])
def test_a_write_off_the_chunk_grid_is_refused(store, start, rows):
    with pytest.raises(ValueError, match="not one whole chunk"):
        write_chunk(store, "g", start, {"paid": np.ones(rows)})


@pytest.mark.parametrize(
    ("harm", "fault"),
    [
        (lambda file: file.unlink(), "missing"),
        (lambda file: file.write_bytes(b"not a chunk at all, only text"), "damaged"),
        (lambda file: file.write_bytes(b""), "damaged"),
        (lambda file: file.write_bytes(file.with_name("0").read_bytes()), "damaged"),
    ],
)
def test_a_harmed_chunk_is_refused_by_name(store, harm, fault):
    write_chunk(store, "g", 0, {"paid": np.array([1, 2])})
    chunk = write_chunk(store, "g", 2, {"paid": np.array([3, 4])})
    assert read_chunk(store, chunk, repair="")["paid"].tolist() == [3, 4]
    harm(store / "g/paid/c/1")
    with pytest.raises(InputError, match=f"g/paid/c/1 .* is {fault}; mend it"):
        read_chunk(store, chunk, repair="mend it")
