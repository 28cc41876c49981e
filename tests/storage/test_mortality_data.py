import numpy as np
import pytest

from lsmodel.errors import InputError
from storage.mortality_data import read_deaths, read_exposures, read_rates, read_table
from storage.mortality_data.embedded import table_document, vbt
from storage.mortality_data.histories import read_history
from storage.settings.fit import FitSettings

NAN = np.nan
HMD = """Somewhere, Deaths (period 1x1), \tLast modified: 09 d\xe9c. 2026

  Year   Age    Female    Male    Total
  1913   109      1.00    2.00     3.00
  1913   110+     0.00       .     0.00
  1914+  109      4.00    5.00     9.00
  1914+  110+     1.50    0.00     1.50
  1914-  109      7.00    7.00    14.00
  1914-  110+     7.00    7.00    14.00
"""
XML = '<XTbML><Table><Values><Axis><Y t="80">0.1</Y><Y t="81">{}</Y></Axis></Values></Table></XTbML>'


@pytest.fixture
def file(tmp_path):
    def write(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return str(tmp_path / name)

    return write


def matrix(years, ages=(60, 61), cell=lambda age, year: 10):
    rows = [("age", *years), *((age, *(cell(age, year) for year in years)) for age in ages)]
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(
    ("name", "read", "sex", "shape", "first"),
    [
        ("hmd-usa/Mx_1x1.txt", read_rates, "male", (111, 85), 0.068175),
        ("hmd-usa/Mx_1x1_to_2021.txt", read_rates, "total", (111, 89), 0.061292),
        ("hmd-usa/Mx_5x1.txt", read_rates, "female", (24, 85), 0.054177),
        ("hmd-usa/fltper_1x1.txt", read_rates, None, (111, 92), 0.05418),
        ("hmd-usa/Exposures_1x1.txt", read_exposures, "female", (111, 85), 971181.32),
        ("hmd-england-wales/Deaths_1x1.txt", read_deaths, "male", (111, 182), 41525),
        ("hmd-england-wales/Exposures_1x1.txt", read_exposures, "male", (111, 176), 245435.36),
        ("ssa/PerLifeTables_F_Hist_TR2020.csv", read_rates, "female", (120, 118), -np.log(1 - 0.119694)),
        ("ssa/PerLifeTables_M_Hist_TR2020.csv", read_rates, None, (120, 118), -np.log(1 - 0.145957)),
        ("stmomo/EWMaleData_Dxt.csv", read_deaths, "male", (101, 51), 9988),
        ("stmomo/EWMaleData_Ext.csv", read_exposures, None, (101, 51), 403002.61),
    ],
)
def test_real_files_are_read_as_they_lie(data, name, read, sex, shape, first):
    values = read(data / name, sex).values
    assert (values.shape, values[0, 0]) == (shape, pytest.approx(first))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [HMD, HMD.partition("\n\n")[2], HMD.replace("\n", "\r\n")])
def test_the_quirks_of_an_hmd_file(file, text, encoding):
    men = read_deaths(file(text, encoding=encoding), "male")
    assert (men.ages.tolist(), men.last_ages.tolist(), men.years.tolist()) == ([109, 110], [109, np.inf], [1913, 1914])
    np.testing.assert_equal(men.values, [[2, 5], [NAN, 0]])


@pytest.mark.parametrize(
    "text",
    [
        "age,2000,2001\n60,1200.5,2\n61,3,4",
        '"","X2000","X2001"\n"60","1,200.5",2\n"61",3,4',
        "My data\nAge;2000;2001\n60;1.200,5;2\n\n61;3;4",
        "year\t60\t61\n2001\t2\t4\n2000\t1200.5\t3",
        "Year,Age,Exposure,Deaths\n2000,60,9,1200.5\n2000,61,9,3\n2001,60,9,2\n2001,61,9,4",
        "sex,age,year,value\nF,60,2000,9\nM,60,2000,1200.5\nM,61,2000,3\nM,60,2001,2\nM,61,2001,4",
    ],
)
def test_every_layout_gives_the_same_surface(file, text):
    assert read_deaths(file(text), "male").values.tolist() == [[1200.5, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('<!DOCTYPE html><html><form><input type="password"></form></html>', "saved log-in page"),
        ("", "is empty"),
        ("policy_id,face\nP,1", "has no header"),
        (HMD.replace("Deaths (", "Death rates ("), "title says that it holds rates"),
        (HMD.replace("period", "cohort"), "by year of birth"),
        (HMD.replace("5.00", "-5"), "line 6: expected a number, 0 or more, but found '-5'"),
        (HMD.replace("1914-", "1913"), "line 8: an earlier line has age 109 in 1913"),
        (HMD.replace("1914-", "1915-1919"), "line 8: expected a single year"),
        (HMD[:-20], "line 9: expected 5 cells"),
        ("age;2000;2001\n60;1.200;3.400", "thousands or decimals"),
        ("Females\nage,2000,2001\n60,1,2\n61,3,4", "has data for female"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(file, text, reason):
    with pytest.raises(InputError, match=reason):
        read_deaths(file(text), "male")


def test_a_history_keeps_what_its_files_share_and_says_what_it_drops(file):
    deaths = matrix(range(1990, 2006), (60, 61, 62), lambda age, year: "." if year == 1994 else 10 * (age < 62))
    exposures = matrix(range(1992, 2010), (59, 60, 61, 62), lambda *_: 500)
    files = {"deaths": file(deaths, "d.csv"), "exposures": file(exposures, "e.csv")}
    history, notes = read_history(FitSettings(**files))
    assert (history.ages.tolist(), history.years.tolist()) == ([60, 61], list(range(1995, 2006)))
    assert (history.rates == 0.02).all()
    assert all(word in note for word, note in zip(("1992-2009", "1995-2005", "62"), notes, strict=True))
    for wrong, reason in (
        ({"years": "1992-2000"}, "no data for 1994"),
        ({"years": "1995-2008"}, "cover 1992-2005"),
        ({"ages": "60-70"}, "cover 60-62"),
        ({"sex": "both"}, "needs data for males and for females"),
        ({"exposures": ()}, "any two of"),
        ({"deaths": files["exposures"], "exposures": files["deaths"]}, "swapped"),
    ):
        with pytest.raises(InputError, match=reason):
            read_history(FitSettings(**files | wrong))


def test_a_file_for_each_sex_makes_one_history(file):
    women = file("Females\n" + matrix(range(2000, 2005), cell=lambda *_: 0.01), "f.csv")
    men = file("Males\n" + matrix(range(2000, 2005), cell=lambda *_: 0.02), "m.csv")
    history, _ = read_history(FitSettings(rates=(women, men)))
    assert (history.sexes, history.rates[:, 0, 0].tolist()) == (("male", "female"), [0.02, 0.01])


@pytest.mark.parametrize(
    "text",
    [
        "age,1,2,ultimate\n80,0.01,0.02,0.3\n81,0.03,0.04,0.4",
        "Issue age;Dur 0;Dur 1;Dur 2\n80;1%;2%;30%\n81;3%;4%;40%",
        "age,duration,q\n80,1,0.01\n80,2,0.02\n81,1,0.03\n81,2,0.04\n82,,0.3\n83,ultimate,0.4",
        "Table # ,1\nRow\\Column,1,2\n80,0.01,0.02\n81,0.03,0.04\n\nTable # ,2\nRow\\Column,1,\n82,0.3,\n83,0.4,",
    ],
)
def test_every_layout_gives_the_same_select_table(file, text):
    table = read_table(file(text))
    assert table.rates(80) == pytest.approx([0.01, 0.02, 0.3, 0.4])
    assert table.rates(81) == pytest.approx([0.03, 0.04, 0.4])


@pytest.mark.parametrize(
    "text",
    [
        "age,q\n80,0.1\n81,0.2",
        "age,male,female smoker\n80,0.5,0.1\n81,0.5,0.2",
        "sex,smoker,age,qx\nF,no,80,0.5\nF,yes,80,0.1\nF,yes,81,0.2",
        XML.format(0.2),
    ],
)
def test_every_layout_gives_the_same_ultimate_table(file, text):
    assert read_table(file(text), "female_smoker").rates(80).tolist() == [0.1, 0.2]


def test_a_select_xtbml_file_is_the_embedded_table(file):
    table = read_table(file(table_document(1149).decode("utf-8"), "table.xml"))
    np.testing.assert_equal(table.rates_by_start_age(), vbt("vbt2001").rates[0, 0])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("age,q\n80,52.5", "line 2: a probability of death is at most 1"),
        ("age,q\n80,0.1\n82,0.2", "no ultimate rate for age 81"),
        ("age,q\n80,0.1\n80,0.2", "line 3: an earlier line"),
        ("age,q\n80-84,0.1", "single ages"),
        ("age,2000,2001\n80,0.1,0.1", "select years in a row"),
        ("age,first,2,ultimate\n80,0.1,0.2,0.3", "found 'first'"),
        ("age,1,2,ultimate\n80,0.1,,0.3\n81,0.1,0.2,0.4", "age 81 of a life selected at 80"),
        ("age,male,female\n80,0.1,0.1", "has tables for male, female"),
        (XML.format(-0.01), "not all probabilities"),
        (XML.format("high"), "not a number"),
        (XML[:-5], "not sound XML"),
        ('<!DOCTYPE XTbML [<!ENTITY rate "0.2">]>' + XML.format("&rate;"), "document type"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(file, text, reason):
    with pytest.raises(InputError, match=reason):
        read_table(file(text))
