"""The manual's examples run, its figures are the product's, its links lead somewhere, and its settings are current.

Each page runs in an empty folder, as CONTRIBUTING.md describes. Flows run without Prefect.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from flows.cli import app
from storage.settings.template import settings_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FLOWS = {command.name for command in app.registered_commands if "direct" in command.callback.__annotations__}
BLOCK = re.compile(r"(?ms)^```(\w+)\n(.*?)^```$")
INSTALLING = ("make ", "pip ", "source ", "python3 -m venv ")
# tests/test_wheel.py runs the demo, which is slow.
TESTED_ELSEWHERE = ("lsmodel demo ",)
# Its figures are its sources', and the counts are checked below.
QUOTES_SOURCES = ("validation.md",)


def examples(page):
    return [(kind, block) for kind, block in BLOCK.findall(page.read_text()) if kind != "text"]


def prose(page):
    return BLOCK.sub("", page.read_text())


def run_commands(block, cli):
    """Run a block's lines, and give what lsmodel printed."""
    printed = ""
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith(INSTALLING + TESTED_ELSEWHERE) or not (words := shlex.split(line, comments=True)):
            continue
        program, *words = words
        if program != "lsmodel":
            subprocess.run([sys.executable if program == "python" else program, *words], check=True)
            continue
        if words[0] in FLOWS and "--direct" not in words:
            words.append("--direct")
        printed += cli(*words, short=True).stdout
    return printed


def lines_not_printed(shown, printed):
    """Each line shown must be the first words of a printed line, and in the same order."""
    rest, missing = [line.split() for line in printed.splitlines()], []
    for words in (line.split() for line in shown.splitlines() if line not in ("", "...")):
        starts = [line[: len(words)] for line in rest]
        if words in starts:
            rest = rest[starts.index(words) + 1 :]
        else:
            missing.append(" ".join(words))
    return missing


def amounts_not_printed(text, printed):
    """A round thousand is taken to be an input, and any other amount of $1,000 or more a result."""
    amount = re.compile(r"\$\d{1,3}(?:,\d{3})+")
    return sorted({each for each in amount.findall(text) if not each.endswith(",000")} - set(amount.findall(printed)))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run_and_print_the_figures_that_the_page_gives(page, cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, printed = {}, []
    for kind, block in examples(page):
        if kind == "python":
            exec(block, names)
            printed.append(capsys.readouterr().out)
        elif kind == "sh":
            printed.append(run_commands(block, cli))
        elif kind == "output":
            assert lines_not_printed(block, printed[-1]) == [], printed[-1]
        elif named := re.match(r"# (\S+\.toml)\n", block):
            Path(named[1]).write_text(block)
    if page.name not in QUOTES_SOURCES:
        assert amounts_not_printed(prose(page), "".join(printed)) == []


def test_a_stale_figure_is_found():
    printed = "Face   $2,000,000\nValue   $280,613   12%\n"
    assert lines_not_printed("Face $2,000,000\n...\nValue $280,613\n", printed) == []
    assert lines_not_printed("Value $280,61\n", printed) == ["Value $280,61"]
    assert lines_not_printed("Value $280,613\nFace $2,000,000\n", printed) == ["Face $2,000,000"]
    assert amounts_not_printed("A face of $5,000 is worth $280,613, not $280,614.", printed) == ["$280,614"]


def test_the_speeds_in_the_readme_are_those_of_the_performance_page():
    timing = re.compile(r"(\d[\d.,]*)\s+(ns|s|seconds|minutes|times)\b")
    claimed = set(timing.findall(prose(ROOT / "README.md")))
    assert claimed and claimed <= set(timing.findall(prose(ROOT / "docs" / "performance.md")))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?m)^    .*|`[^`\n]+`", "", prose(page))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"


def test_the_readme_lists_every_page_and_command():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in readme] == []
    assert [command.name for command in app.registered_commands if f"`{command.name}`" not in readme] == []


def test_the_settings_page_is_current():
    assert (ROOT / "docs" / "settings.md").read_text() == settings_page(), "run `make docs`"
