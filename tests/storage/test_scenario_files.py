from dataclasses import fields

import pytest

from lsmodel.errors import InputError
from lsmodel.stress import Scenario
from storage.settings.scenarios import _Keys, read_scenarios


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "scenarios.toml").write_text(text)
        return read_scenarios(tmp_path / "scenarios.toml")

    return from_text


def test_a_file_can_give_every_key():
    assert set(_Keys.model_fields) - {"shock"} == {key.name for key in fields(Scenario)} - {
        "selection",
        "rate_rise",
        "shocks",
        "life_faces",
    }


def test_lists_of_numbers_give_their_product_and_lists_of_names_one_filter(read):
    scenarios = read('[[scenario]]\nname="g"\nle_scale=[1, 1.1]\npremium_scale=[2, 3, 4]\ncarrier=["A", "B"]\nsex="F"')
    assert [(x.le_scale, x.premium_scale) for x in scenarios] == [(le, x) for le in (1, 1.1) for x in (2, 3, 4)]
    limit = {"carrier": ("A", "B"), "sex": "female"}
    assert scenarios[3] == Scenario("g (le_scale=1.1, premium_scale=2)", le_scale=1.1, premium_scale=2, **limit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[scenario]]\nname="a"\nle_scal=1.1', "scenario 1 (a): unknown key le_scal; did you mean le_scale?"),
        ('[[scenario]]\nname="a"\n[[scenario]]\nname="a"', "the name 'a' is repeated"),
        ('[[scenario]]\nname="a"\n[[scenario]]\nle_scale=2', "scenario 2: name: field required"),
        ('[[scenario]]\nname="a"\ntable_scale=[0.9, -1]', "table_scale: input should be greater than 0 (found -1)"),
        ('[[scenario]]\nname="a"\ntable_scale=nan', "table_scale"),
        ('[[scenario]]\nname="a"\ntable_scale=true', "table_scale"),
        ('[[scenario]]\nname="a"\ndiscount_rate=12', "discount_rate"),
        ('[[scenario]]\nname="a"\nle_scale=[]', "le_scale is an empty list"),
        ('[[scenario]]\nname="a"\ncure_year=2', "cure_year changes nothing without cure_share"),
        ('[[scenario]]\nname="a"\nhorizon_years=9\nsex="m"', "cannot have a filter"),
        ('[[scenarios]]\nname="a"', "unknown key scenarios"),
        ('[scenario]\nname="a"', "double brackets"),
        ("", "at least one"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert any(message in str(problem) for problem in refusal.value.problems)


def test_a_fault_in_a_grid_is_reported_once(read):
    with pytest.raises(InputError) as refusal:
        read('[[scenario]]\nname="a"\nle_scale=[1, 2, 3]\nsmoker=true')
    assert len(refusal.value.problems) == 1
