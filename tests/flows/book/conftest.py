import pytest

from tests.books import SETTINGS


@pytest.fixture
def night(cli_json, tmp_path):
    """Revalue the book in `tmp_path`, on a new tape if one is given."""
    (tmp_path / "lsmodel.toml").write_text(SETTINGS)

    def run(day, tape=None, *settings, code=0):
        if tape is not None:
            (tmp_path / "policies.csv").write_text(tape)
        sets = [part for setting in settings for part in ("--set", setting)]
        return cli_json("revalue", tmp_path, "--as-of", day, "--direct", *sets, code=code)

    return run
