import json

from storage.settings import load_settings
from tasks.fit.trend import find_trend


def test_a_fit_is_cached_by_its_inputs_and_a_broken_entry_is_fitted_again(tmp_path, monkeypatch):
    monkeypatch.setenv("LSMODEL_CACHE_DIR", str(tmp_path))
    walk = load_settings(None, ["mortality.trend=lee-carter"])
    fitted = find_trend(walk).mean_step
    [entry] = tmp_path.iterdir()
    stored = json.loads(entry.read_text())
    stored["fit"]["process"]["drift"] = 99
    entry.write_text(json.dumps(stored))
    assert find_trend(walk).mean_step == 99
    assert find_trend(load_settings(None, ["mortality.trend=normal-jump"])).mean_step < 0
    entry.write_text("{")
    assert find_trend(walk).mean_step == fitted
