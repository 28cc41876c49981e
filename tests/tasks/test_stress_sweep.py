import shutil
import weakref

import numpy as np
import pytest

from benchmarks.study_pool import published_table_8, stress_study_pool, table_8
from flows.runtime.execution import Execution
from flows.stress import stress
from lsmodel.stress import stressed_projection
from lsmodel.valuation import project
from storage.settings import load_settings
from tasks.stress import chosen_scenarios, graph
from tasks.validation.study_pools import TABLE_7, study_tape
from tests.pools import assume, one_policy


def test_few_projections_are_held_at_once_however_many_scenarios(sample_run, tmp_path, monkeypatch):
    held, counts = weakref.WeakSet(), []

    def counted(*arguments):
        held.add(projection := stressed_projection(*arguments))
        counts.append(len(held))
        return projection

    monkeypatch.setattr(graph, "stressed_projection", counted)
    monkeypatch.setattr("tasks.cluster.client.CPU_COUNT", 2)
    (tmp_path / "grid.toml").write_text(f'[[scenario]]\nname = "x"\nle_add_months = {list(range(1, 31))}')
    run = shutil.copytree(sample_run, tmp_path / "run")
    summary = stress(run, scenarios=tmp_path / "grid.toml", execution=Execution(direct=True))
    assert len(counts) > 30 and max(counts) <= 5
    assert (np.diff([scenario["value"] for scenario in summary["scenarios"]]) < 0).all()


def test_adverse_selection_follows_the_offer_settings(tmp_path):
    (tmp_path / "sellers.toml").write_text('[[scenario]]\nname = "sellers"\nadverse_selection = true')
    pool, assumptions = one_policy(annual_premium=20_000), assume()

    def alive_in_ten_years(*settings):
        [scenario] = chosen_scenarios(pool, assumptions, load_settings(None, settings), tmp_path / "sellers.toml")
        return stressed_projection(pool, assumptions, scenario).lives.survival(120)[0, -1]

    unselected = project(pool, assumptions).lives.survival(120)[0, -1]
    assert alive_in_ten_years("offer.frailty_dispersion=0") == pytest.approx(unselected)
    assert unselected < alive_in_ten_years() < alive_in_ten_years("offer.hurdle=0.14")


def test_the_synthetic_pool_has_the_statistics_of_table_7():
    tape = study_tape(1)
    assert tape.sex.value_counts().to_dict() == {"male": 44, "female": 41}
    for name, column in TABLE_7.items():
        found = tape[name].agg(["mean", "median", "std", "min", "max"]).tolist()
        assert found == pytest.approx(list(vars(column).values()), rel=0.005)


def test_its_stresses_cost_about_what_they_do_in_table_8(tmp_path):
    """The level depends on how premiums go with LEs, which is not published. A stress's cost hardly does."""
    ours, published = table_8(stress_study_pool(1, tmp_path))[:, 0], published_table_8()[:, 0]
    # The study's two estimates of one stress differ by 0.16 points of face; allow twice that.
    assert ours[0] - ours[1:] == pytest.approx(published[0] - published[1:], abs=0.0032)
