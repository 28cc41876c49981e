import pytest

from storage.files import locate
from tasks.figures.reproduce import studies
from tasks.figures.study import Figure


@pytest.mark.parametrize("study", studies(), ids=lambda study: f"{study.source}: {study.name}")
def test_published_figures(study, request):
    figures = study.run(locate(request.getfixturevalue("data")) if study.files else None)
    assert figures
    assert [figure for figure in figures if not figure.within_tolerance] == []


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
