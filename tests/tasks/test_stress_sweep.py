import shutil
import weakref

import numpy as np
import pytest

from benchmarks.study_pool import TABLE_7, published_table_8, stress_study_pool, study_tape, table_8
from flows.execution import Execution
from flows.stress import stress
from tasks.stress import graph


def test_few_projections_are_held_at_once_however_many_scenarios(sample_run, tmp_path, monkeypatch):
    held, counts, project = weakref.WeakSet(), [], graph.stressed_projection

    def counted(*arguments):
        held.add(projection := project(*arguments))
        counts.append(len(held))
        return projection

    monkeypatch.setattr(graph, "stressed_projection", counted)
    monkeypatch.setattr("tasks.cluster.CPU_COUNT", 2)
    (tmp_path / "grid.toml").write_text(f'[[scenario]]\nname = "x"\nle_add_months = {list(range(1, 31))}')
    run = shutil.copytree(sample_run, tmp_path / "run")
    summary = stress(run, scenarios=tmp_path / "grid.toml", execution=Execution(direct=True))
    assert len(counts) > 30 and max(counts) <= 5
    assert (np.diff([scenario["value"] for scenario in summary["scenarios"]]) < 0).all()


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
