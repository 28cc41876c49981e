import re

import pytest

from lsmodel.errors import InputError
from storage.settings import Settings, load_settings, stage_settings
from storage.settings.template import settings_template


def problems(*arguments, load=load_settings):
    with pytest.raises(InputError) as refusal:
        load(*arguments)
    return [str(problem) for problem in refusal.value.problems]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_overrides_win_over_the_file(tmp_path, encoding):
    (tmp_path / "a.toml").write_text("[simulation]\r\npaths = 5\r\nseed = 9\r\n", encoding)
    settings = load_settings(tmp_path / "a.toml", ["simulation.paths=7", "mortality.trend=none"])
    assert (settings.simulation.paths, settings.simulation.seed, settings.mortality.trend) == (7, 9, "none")


def test_a_list_may_lose_its_quotation_marks_to_the_shell():
    typed = ["tape.ignore=[Policy Date, Insured's Name]", "report.policies=[007,A-1]", "hedge.forward_sexes=[male]"]
    settings = load_settings(None, typed)
    assert settings.tape.ignore == ("Policy Date", "Insured's Name")
    assert (settings.report.policies, settings.hedge.forward_sexes) == (("007", "A-1"), ("male",))
    assert "(found '[male')" in problems(None, ["hedge.forward_sexes=[male"])[0]


@pytest.mark.parametrize("key", ["valuation.discount_rat", "valuaton.discount_rate", "discount_rate"])
def test_an_unknown_key_gets_a_suggestion(key):
    assert problems(None, [f"{key}=0.1"]) == [f"unknown key {key}; did you mean valuation.discount_rate?"]


def test_every_bad_value_is_named_with_its_file(tmp_path):
    (tmp_path / "a.toml").write_text("valuation.discount_rate = 12\nsimulation.paths = 0")
    first, second = problems(tmp_path / "a.toml")
    assert re.search(r"a\.toml: valuation\.discount_rate: .*\(found 12\)", first)
    assert "simulation.paths" in second


def test_the_template_holds_the_defaults(tmp_path):
    (tmp_path / "a.toml").write_text(re.sub(r"(?m)^# (\w+ = (?!\(not set))", r"\1", settings_template()))
    settings = load_settings(tmp_path / "a.toml")
    assert "discount_rate" in settings.valuation.model_fields_set
    assert settings.model_dump() == Settings().model_dump()


def test_a_later_stage_cannot_change_what_shaped_the_run():
    stored = load_settings(None, ["simulation.seed=4"])
    assert stage_settings(stored, None, ["simulation.seed=4"]).simulation.seed == 4
    assert "simulation.seed is 4 in the run" in problems(stored, None, ["simulation.seed=5"], load=stage_settings)[0]
