"""The examples in the docstrings of public names. Each runs with those names, beside a tape, its run and a book."""

import doctest
import shutil
from datetime import date

import numpy as np
import pytest

from tests import surface

PUBLIC = {f"{x.__name__}.{name}": getattr(x, name) for x in surface.modules() for name in x.__all__}
WITH_EXAMPLES = [name for name, thing in PUBLIC.items() if callable(thing) and ">>>" in (thing.__doc__ or "")]


@pytest.fixture(scope="module")
def folder(cli, tmp_path_factory):
    """The tape has the first worked case, which is worth $280,613."""
    (book := tmp_path_factory.mktemp("docstrings") / "book").mkdir()
    (book / "policies.csv").write_text("policy_id,sex,age,face,le_months,annual_premium\nA,m,80,1000000,84,40000\n")
    (book / "lsmodel.toml").write_text('[simulation]\npaths = 200\n[mortality]\ntrend = "none"\n')
    tape = shutil.copy(book / "policies.csv", book.with_name("one.csv"))
    options = ("--as-of", "2026-01-01", "--config", book / "lsmodel.toml", "--direct")
    cli("value", tape, "--out", book.with_name("run"), *options)
    return book.parent


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_prints_what_it_shows(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = {path.rpartition(".")[2]: thing for path, thing in reversed(PUBLIC.items())} | {"date": date, "np": np}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    assert doctest.DocTestRunner().run(example) == (0, len(example.examples))
