import functools
import math
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from storage.io.files import locate
from tasks.validation.reproduce import reproduce, studies
from tasks.validation.study import Comparison, Difference, Figure, Study

ROOT, RUN = Path(__file__).parents[2], Study.run
NONE = dict.fromkeys(("published", "derived", "property", "difference"), 0)


@functools.cache
def findings(source, name, data):
    study = next(study for study in studies() if (study.source, study.name) == (source, name))
    return RUN(study, data and locate(data))


@pytest.mark.parametrize("study", studies(), ids=lambda study: f"{study.source}: {study.name}")
def test_published_figures(study, request):
    found = findings(study.source, study.name, request.getfixturevalue("data") if study.files else None)
    assert found and all(math.isfinite(each.computed) for each in found)
    assert [each for each in found if isinstance(each, Figure) and not each.within_tolerance] == []


def test_offers_that_would_pass_with_no_adverse_selection_are_marked_and_their_discounts_listed(data):
    found = findings("Zhu and Bauer (2013)", "Offers to a woman of 80", data)
    assert sum(each.weak for each in found if "scaled table" in each.name) == 24
    gaps = {each.name: each for each in found if isinstance(each, Difference)}
    assert gaps["Table 1, hurdle 4%: discount, dollars"].published == 20_230
    assert all(abs(gap.computed - gap.published) < 12_000 for name, gap in gaps.items() if "discount" in name)
    funding, lapsing = (gap for name, gap in gaps.items() if name.startswith("Price asked"))
    assert funding.computed < funding.published < lapsing.computed


def test_a_synthetic_pool_moves_about_as_much_as_gwg_filed(data):
    found = findings("GWG Holdings' filings", "sensitivities of value", data)
    assumed = [each for each in found if "premiums" not in each.name]
    assert len(assumed) == 16
    assert [each.computed for each in assumed] == pytest.approx([each.published for each in assumed], rel=0.2)


def test_the_command_counts_by_origin_and_lists_misses_without_failing(cli, cli_json, monkeypatch):
    few = [study for study in studies() if study.source.startswith(("Biffis", "MacMinn", "GWG"))]
    monkeypatch.setattr("tasks.validation.reproduce.studies", lambda: few)
    result = cli_json("reproduce")
    assert Counter(each["origin"] for each in result["figures"]) == {
        origin: count["figures"] for origin, count in result["by_origin"].items()
    }
    assert all(each["origin"] != "published" for each in result["figures"] if each["source"].startswith("Biffis"))
    assert [each["published"] for each in result["known_differences"]] == [215_724, 2.04]
    assert all(each["difference"] == each["computed"] - each["published"] for each in result["known_differences"])

    few[:] = [Study("A paper", "a miss", lambda: [Figure("figure", 1, 2, 0.5)])]
    assert "OUTSIDE" in cli("reproduce", code=1).stdout


def test_the_validation_page_has_the_count_and_the_discounts(data):
    page, counts = (ROOT / "docs" / "validation.md").read_text(), defaultdict(Counter)
    for study in studies():
        for each in findings(study.source, study.name, data if study.files else None):
            for source in () if isinstance(each, Comparison) else (study.source, "All"):
                counts[source][getattr(each, "origin", "difference")] += 1
            if isinstance(each, Difference) and each.name.startswith("Table 1, hurdle"):
                assert f"| ${each.published:,.0f} | ${each.computed:,.0f} |" in page
    for source, count in counts.items():
        assert "| {} | {published} | {derived} | {property} | {difference} |".format(source, **NONE | count) in page


def test_the_counts_of_figures_are_those_of_reproduce(cli_json, data, monkeypatch):
    monkeypatch.setattr(
        Study, "run", lambda study, _: findings(study.source, study.name, data if study.files else None)
    )
    result = cli_json("reproduce", "--data", data)
    origins = Counter(figure["origin"] for figure in result["figures"])
    published, derived, properties = origins["published"], origins["derived"], origins["property"]
    weak, differences = sum(figure["weak"] for figure in result["figures"]), len(result["known_differences"])
    readme, validation = (" ".join((ROOT / name).read_text().split()) for name in ("README.md", "docs/validation.md"))
    assert f"{published} published figures within their tolerances, though {weak} of them" in readme
    assert f"{derived} figures that we derived and {properties} inequalities, and lists {differences} known" in readme
    assert f"| All | {published} | {derived} | {properties} | {differences} |" in validation
    assert f"{weak} are marked as **weak**" in validation


def test_a_data_folder_need_not_have_the_filings(tmp_path, monkeypatch):
    filings = [study for study in studies() if study.optional]
    monkeypatch.setattr("tasks.validation.reproduce.studies", lambda: filings)
    assert [each["source"] for each in reproduce(tmp_path)["skipped"]] == ["GWG Holdings' filings"]


@pytest.mark.parametrize(
    ("computed", "kind", "within"),
    [
        (200.4, "absolute", True),
        (201, "absolute", False),
        (299, "relative", True),
        (99, "relative", False),
        (900, "at least", True),
        (199, "at least", False),
        (float("nan"), "absolute", False),
    ],
)
def test_a_figure_can_miss(computed, kind, within):
    assert Figure("figure", 200, computed, 0.5, kind).within_tolerance is within
