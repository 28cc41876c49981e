"""What an install meets: a user's own modules, a Windows code page, and only the libraries that are declared."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from tests.processes import ROOT, python

OURS = ("flows", "tasks", "storage", "lsmodel")


@pytest.mark.parametrize("file", ["tasks.py", "storage/__init__.py"])
def test_a_users_module_of_the_same_name_is_named_and_not_run(file, tmp_path):
    (mine := tmp_path / file).parent.mkdir(exist_ok=True)
    mine.write_text("open('ran', 'w')")
    with python("-c", "import flows.api", log=tmp_path / "log") as process:
        assert process.wait() == 1
    assert f"{mine} hides lsmodel's own package" in (tmp_path / "log").read_text()
    assert not (tmp_path / "ran").exists()


def test_a_letter_that_the_code_page_lacks_is_spelt_out(tmp_path):
    command = ("-m", "flows", "sample", "--policies", 2, "--out", "Łódź")
    with python(*command, log=tmp_path / "log", env={"PYTHONIOENCODING": "cp1252"}) as process:
        assert process.wait() == 0
    assert r"\u0141ód\u017a" in (tmp_path / "log").read_text("cp1252")


def test_every_library_that_is_imported_is_declared():
    def normal(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    declared = set(map(normal, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]))
    imported = {
        name.partition(".")[0]
        for package in OURS
        for file in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names])
    }
    sources, libraries = packages_distributions(), imported - sys.stdlib_module_names - set(OURS)
    assert [name for name in libraries if not declared & set(map(normal, sources[name]))] == []
