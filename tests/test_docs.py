"""The manual's examples run, its links lead somewhere, and its page of settings is current.

Blocks fenced `sh` or `python` run in order, in a folder that has `examples/`, `sample/` and its `run/`. A block whose
first line is `# name.toml` is first written to that file. Flows run without Prefect, and set-up commands not at all.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from flows.cli import app
from storage.settings.template import settings_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"(?ms)^```(sh|python|toml)\n(.*?)^```$", page.read_text())


def commands(block):
    lines = (shlex.split(line, comments=True) for line in block.replace("\\\n", " ").splitlines())
    return [words for words in lines if words and words[0] not in ("make", "pip", "source")]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, cli, sample, sample_run, tmp_path, monkeypatch):
    for name, folder in {"examples": ROOT / "examples", "sample": sample, "run": sample_run}.items():
        shutil.copytree(folder, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    flows = {command.name for command in app.registered_commands if "direct" in command.callback.__annotations__}
    names = {}
    for language, block in examples(page):
        if language == "python":
            exec(block, names)
        elif language == "sh":
            for program, *words in commands(block):
                if program == "lsmodel":
                    cli(*words, *["--direct"] * (words[0] in flows and "--direct" not in words))
                else:
                    subprocess.run([sys.executable if program == "python" else program, *words], check=True)
        elif named := re.match(r"# (\S+\.toml)\n", block):
            Path(named[1]).write_text(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?m)^    .*|`[^`\n]+`", "", page.read_text())
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_settings_page_is_current():
    assert (ROOT / "docs" / "settings.md").read_text() == settings_page(), "run `make docs`"
