import shutil

import pytest


def test_stress_sets_the_trends_side_by_side(cli_json, sample_run, tmp_path):
    run = shutil.copytree(sample_run, tmp_path / "run")
    (tmp_path / "one.toml").write_text('[[scenario]]\nname = "dearer"\ndiscount_rate = 0.15\n')
    stress = cli_json("stress", run, "--scenarios", tmp_path / "one.toml", "--direct")
    own, *others, recent = stress["trend_risk"]
    assert (own["name"], own["in_use"], own["std"]) == ("dejd", True, pytest.approx(stress["base"]["std"]))
    assert (recent["first_year"], recent["bic"]) == (1958, None)
    best = min([own, *others], key=lambda row: row["bic"])
    assert best["name"] == "transitory-jump"
    assert max(best["trend_std"], recent["trend_std"]) < 0.7 * own["trend_std"]
    assert best["std"] ** 2 - best["trend_std"] ** 2 == pytest.approx(own["std"] ** 2 - own["trend_std"] ** 2)
