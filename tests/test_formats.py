"""What a release saved opens in every later one. Never remake a book in `formats/`: add one for each new format.

Each holds the design's first worked case and one synthetic policy, on two nights, with every stage but the report.
"""

import shutil
from pathlib import Path

import pytest
import xarray as xr

from flows.api import open_run

BOOKS = sorted((Path(__file__).parent / "formats").glob("*.zip"))


@pytest.mark.parametrize("archive", BOOKS, ids=lambda archive: archive.stem)
def test_a_saved_book_opens_whole_and_goes_on(archive, cli_json, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    first, last = (open_run(tmp_path / "runs" / day) for day in ("2026-01-01", "2026-02-01"))
    assert first.policies()["value"][0] == pytest.approx(280_613.32, abs=0.01)
    paths = last.cube("paths")
    values = ((paths.benefits - paths.premiums) * 1.12 ** (-paths.month / 12)).sum("month")
    assert float(values.mean()) == pytest.approx(last.summary["simulation"]["mean"])
    assert cli_json("report", last.path, "--direct")["stages"] == ["revalue", "stress", "hedge", "tranche", "offer"]
    night = cli_json("revalue", tmp_path, "--as-of", "2026-03-01", "--direct")["roll_forward"]
    assert night["opening"] == pytest.approx(last.summary["value"])
    assert abs(night["unexplained"]) < 0.01
    assert xr.open_zarr(tmp_path / "history.zarr").sizes["date"] == 3
