from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from storage.mortality_data import read_table
from storage.mortality_data.embedded import table_document
from storage.mortality_data.xtbml import select_and_ultimate

EXAMPLES = Path(__file__).parents[2] / "examples"
STANDARD = -np.log(1 - select_and_ultimate(table_document(3265)).ultimate)


@pytest.fixture
def impair(cli, tmp_path):
    def run(ratios, exposures="age,exposure\n60-69,1000\n", code=0):
        (tmp_path / "e.csv").write_text(exposures)
        (tmp_path / "r.csv").write_text(ratios)
        out = tmp_path / "table.csv"
        result = cli("impair", tmp_path / "e.csv", tmp_path / "r.csv", "--sex", "male", "--out", out, code=code)
        return result.stderr if code else -np.log(1 - read_table(out).ultimate)

    return run


def test_the_example_meets_its_ratios_and_mean_ages(cli, tmp_path):
    command = ("impair", EXAMPLES / "study-exposures.csv", EXAMPLES / "study-ratios.csv", "--sex", "male")
    assert "Ages 18 to 39 are in no group" in cli(*command, "--out", tmp_path / "table.csv").stdout
    force = -np.log(1 - pd.read_csv(tmp_path / "table.csv", index_col="age").q)
    exposure = pd.Series(np.repeat(pd.read_csv(command[1], skiprows=1).exposure.to_numpy() / 5, 5), range(40, 95))
    for first, last, ratio, mean_age in ((40, 59, 4.8, 51), (60, 74, 3.1, 66.8), (75, 94, 1.9, None)):
        ages = np.arange(first, last + 1)
        deaths = exposure[ages] * force[ages]
        assert deaths.sum() / (exposure[ages] @ STANDARD[ages]) == pytest.approx(ratio, abs=1e-8)
        assert mean_age is None or np.average(ages, weights=deaths) == pytest.approx(mean_age, abs=1e-8)
    assert force[[30, 110]].to_numpy() == pytest.approx(STANDARD[[30, 110]] * [1, 1.9])
    assert "--overwrite" in cli(*command, "--out", tmp_path / "table.csv", code=2).stderr


def test_overlapping_groups_agree_with_a_general_optimiser(impair):
    found = impair("age,ratio,mean_age_at_death\n60-66,3,\n64-69,200%,\n60-69,,64.5\n")[60:70] / STANDARD[60:70]
    share, ages = STANDARD[60:70] / STANDARD[60:70].sum(), np.arange(60, 70)
    rows = np.array([ages <= 66, ages >= 64, ages - 64.5]) * share
    constraint = {"type": "eq", "fun": lambda x: rows @ x - [3 * rows[0].sum(), 2 * rows[1].sum(), 0]}
    direct = minimize(
        lambda x: share @ (x * np.log(x) - x), np.ones(10), bounds=[(1e-3, 20)] * 10, constraints=constraint, tol=1e-14
    )
    assert found == pytest.approx(direct.x, rel=1e-4)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["age,ratio\n60-64,2\n65-69,3\n60-69,5\n"], "cannot all hold"),
        (["age,ratio\n60-64,2\n60-69,0.1\n"], "cannot all hold"),
        (["age,ratio\n80+,2\n"], "ages 80+ have no exposure"),
        (["age,ratio\n60+,0\n"], "a ratio above 0"),
        (["age,ratio\n60+,high\n"], "r.csv, line 2: expected a number"),
        (["age,ratio\n"], "no rows"),
        (["age,smr\n60+,2\n"], "no header with the columns age and ratio"),
        (["age,ratio,mean_age\n60+,2,65\n"], "but found 'mean_age'"),
        (["age,ratio,mean_age_at_death\n60+,2,75\n"], "must lie between the exposed ages, 60 and 69"),
        (["age,ratio\n0+,2\n", "age,exposure\n10-30,5\n"], "exposure at age 10, where the standard table has no rate"),
        (["age,ratio\n0+,2\n", "age,exposure\n80+,5\n"], "needs a last age"),
    ],
)
def test_a_bad_study_is_refused(impair, files, message):
    assert message in impair(*files, code=2)


def test_a_class_with_no_standard_table_is_refused_as_such(cli, tmp_path):
    (tmp_path / "women.csv").write_text("age,female\n80,0.1\n")
    files = (EXAMPLES / "study-exposures.csv", EXAMPLES / "study-ratios.csv", "--out", tmp_path / "table.csv")
    refused = cli("impair", *files, "--sex", "male", "--set", f"mortality.table={tmp_path / 'women.csv'}", code=2)
    assert "give mortality.table.male" in refused.stderr


def test_the_impaired_table_serves_as_a_base(impair, cli_json, tmp_path):
    force = impair("age,ratio\n60+,3\n")[70:121]
    alive = np.exp(-np.append(0, np.cumsum(force)))
    policy = ("--age", 70, "--sex", "male", "--multiplier", 1, "--face", 1e6, "--annual-premium", 0)
    priced = cli_json("price", *policy, "--set", f"mortality.table={tmp_path}/table.csv", "--set=mortality.trend=none")
    assert force == pytest.approx(3 * STANDARD[70:121])
    assert priced["le_months"] == pytest.approx(12 * (-np.diff(alive) / force).sum())
