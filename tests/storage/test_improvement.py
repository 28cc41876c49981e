import numpy as np
import pandas as pd
import pytest

from lsmodel.errors import InputError
from storage.mortality_data.embedded import table_document
from storage.mortality_data.improvement import chosen_scale
from storage.settings import load_settings


@pytest.fixture
def scale(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(*sets, text=None):
        (tmp_path / "scale.csv").write_bytes(text.encode() if isinstance(text, str) else text or b"")
        return chosen_scale(
            load_settings(None, [f"mortality.improvement{x}" for x in sets or ["=scale.csv"]]).mortality
        )

    return read


def test_the_embedded_scales_have_their_published_rates(scale):
    assert scale("=Scale G2").rates[:, 1, [65, 90, 105, 120], 0].tolist() == [
        [0.015, 0.007, 0, 0],
        [0.013, 0.006, 0, 0],
    ]
    recent = scale("=MP2020")
    assert (recent.first_year, recent.rates[0, 0, 20, 0]) == (1951, -0.0149)
    assert recent.rates[:, 0, 62, 2036 - 1951].tolist() == [0.0135, 0.0135]


def test_each_class_has_its_own_and_smokers_fall_back_on_their_sex(scale):
    found = scale(".male=1%", ".male_smoker=0", ".female=mp-2020")
    assert (found.rates[0] == np.array([0.01, 0])[:, None, None]).all()
    assert (found.rates[1] == scale("=mp-2020").rates[1]).all()


@pytest.mark.parametrize(
    "text",
    [
        "A made-up scale\nAge,Male,Female\n70-79,0.01,2%\n80+,-0.005,0\n",
        "sex;age;improvement\nM;70-79;0,01\nF;70-79;0,02\nM;80;-0,005\nF;80;0\n",
        "age,sex,2020,2021\n70-79,male,0.01,0.01\n80,male,-0.005,-0.005\n70-79,female,0.02,0.02\n80,female,0,0\n",
        "age,year,male,female\n70-79,2020,0.01,0.02\n80,2020,-0.005,0\n",
    ],
)
def test_each_layout_is_read(scale, text):
    assert scale(text=text).rates[:, 0, [0, 79, 80, 130], -1].tolist() == [
        [0.01, 0.01, -0.005, -0.005],
        [0.02, 0.02, 0, 0],
    ]


def test_a_workbook_has_a_sheet_for_each_sex(scale, tmp_path):
    with pd.ExcelWriter(tmp_path / "scale.xlsx") as book:
        pd.DataFrame({"Notes": ["Made up"]}).to_excel(book, sheet_name="Notes", index=False)
        for sheet, rate in {"Female": 0.02, "Male": -0.01}.items():
            pd.DataFrame({"Age": [80], 2020: [0.0], 2021: [rate]}).to_excel(book, sheet_name=sheet, index=False)
    found = scale("=scale.xlsx")
    assert (found.first_year, found.rates[:, 0, 80].tolist()) == (2020, [[0, -0.01], [0, 0.02]])


def test_a_scale_for_men_is_not_used_for_women(scale):
    men = scale(text=table_document(2583))
    assert (men.rates[0] == scale("=g2").rates[0]).all()
    with pytest.raises(InputError, match="no rates for a female life"):
        men.factors(np.array([True]), np.array([False]), np.array([80]), None, 5)
    with pytest.raises(InputError, match="is a scale for male lives, but is given for female"):
        scale(".female=scale.csv", text=table_document(2583))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,q\n80,0.01\n", "line 1: a scale of improvement has the columns"),
        ("age,smoker,rate\n80,yes,0.01\n", "found age, smoker, rate"),
        ("age,rate,male\n80,0.01,0.02\n", "line 2: this is a second rate for age 80"),
        ("age,rate\n80,1.5\n", "line 2: expected a yearly rate such as 0.01"),
        ("age,rate\n80,0.01\n82,0.01\n", "no rate for age 81"),
        ("age,2020,2022\n80,0.01,0.01\n", "no rate for age 80 in 2021"),
        ("age,rate,2020\n80,0.01,0.01\n", "a scale of improvement has the columns"),
        ("age,rate\n", "has no rates"),
        (table_document(3265), "its content type is"),
        (table_document(1440), "most of its rates are negative"),
    ],
    ids=lambda given: given[:20] if isinstance(given, str) else "xml",
)
def test_what_is_not_a_scale_is_refused(scale, text, message):
    with pytest.raises(InputError, match=message):
        scale(text=text)


@pytest.mark.parametrize("rows", ["60,1.5\n61,0.1", "60,0.015\n61,0.001", "60,1.5%\n61,0.1%"])
def test_a_header_of_percent_scales_only_numbers_that_need_it(scale, rows):
    assert scale(text=f"age,rate (%)\n{rows}").rates[0, 0, [60, 61], 0] == pytest.approx([0.015, 0.001])


def test_death_rates_are_not_taken_for_a_scale(scale):
    with pytest.raises(InputError, match="rise steadily with age"):
        scale(text="age,rate\n" + "\n".join(f"{age},{0.05 * 1.1 ** (age - 80)}" for age in range(50, 90)))
