"""Files whose every cell is easy to read, but whose numbers may be taken for something else."""

import io
from datetime import date

import numpy as np
import openpyxl
import pytest

from lsmodel.errors import InputError
from lsmodel.valuation import Lives
from storage.mortality_data import read_rates, read_table
from storage.mortality_data.cautions import table_warnings
from storage.mortality_data.chosen import chosen_tables, table_name
from storage.mortality_data.embedded import table_document, vbt
from storage.mortality_data.histories import read_history
from storage.mortality_data.impairment_study import read_study
from storage.mortality_data.xtbml import grids
from storage.settings import load_settings

AGES, YEARS = range(60, 121), range(2000, 2006)


def force(age, female=False):
    return (0.03 if female else 0.05) * 1.08 ** (age - 80)


def q(age, female=False):
    return 1 - np.exp(-force(age, female))


def lines(head, row, over=AGES):
    return "\n".join([head, *(",".join(map(str, row(x))) for x in over)]) + "\n"


def long(head, row, ages=range(60, 100)):
    return lines(head, lambda cell: (cell[0], *row(cell[1])), [(year, age) for year in YEARS for age in ages])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([float(x) if x.replace(".", "").isdigit() else x or None for x in line.split(",")])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return write


def mortality(table, **others):
    return load_settings(None, {"mortality": {"table": table, **others}}).mortality


def warnings(table, ages=(70, 70), **others):
    lives = Lives.of(life_id=["a", "b"], female=[False, True], age=ages)
    return [x.message for x in table_warnings(mortality(table, **others), lives, date(2026, 1, 1))]


def history(**settings):
    return read_history(load_settings(None, {"fit": settings}).fit)


MEN, WOMEN = lines("age,q", lambda x: (x, q(x))), lines("age,q", lambda x: (x, q(x, True)))
BOTH_SEXES = {
    "side by side": lines("Females,,,,Males,,\nage,mx,qx,,age,mx,qx", lambda x: (x, 9, q(x, True), "", x, 9, q(x))),
    "centred bands": lines(",Men,,,Women\nage,qx,,age,qx", lambda x: (x, q(x), "", x, q(x, True))),
    "one age column": lines(
        "Exact age,Male,,Female,\n,Death probability,Lives,Death probability,Lives",
        lambda x: (x, q(x), 9, q(x, True), 9),
    ),
    "x and y": lines("x,qx,qy", lambda x: (x, q(x), q(x, True))),
    "suffixes": lines("Age,qx_f,qx_m", lambda x: (x, q(x, True), q(x))),
    "letters": lines("Age,M,F", lambda x: (x, q(x), q(x, True))),
    "per 1,000": lines("Age,Male 1000qx,Female q per 1000", lambda x: (x, 1000 * q(x), 1000 * q(x, True))),
    "unit in the title": lines("Deaths per 1000\nage,male,female", lambda x: (x, 1000 * q(x), 1000 * q(x, True))),
    "central rates": lines("age,Male mx,Female mx", lambda x: (x, force(x), force(x, True))),
    "central in the title": lines("Central death rates\nage,men,women", lambda x: (x, force(x), force(x, True))),
    "exact ages": lines("Age (years),Male qx,Female qx", lambda x: (f"{x}-{x + 1}", q(x), q(x, True))),
    "ages apart": lines("x,qx,y,qy", lambda x: (x, q(x), 180 - x, q(180 - x, True))),
    "unlike headers": lines(",Males,Females\nAge (ANB),qx,mx", lambda x: (x, q(x), force(x, True))),
    "stacked": f"Females\n{WOMEN}\nMales\n{MEN}Source: made up\n",
    "sheets": workbook(Notes="Made up", Female=WOMEN, Male=MEN),
}


@pytest.mark.parametrize("layout", BOTH_SEXES)
def test_each_sex_gets_its_own_rates_in_every_layout(file, layout):
    path = file(BOTH_SEXES[layout])
    rates = chosen_tables(mortality(path)).rates[:, 0, 60, :61]
    assert rates == pytest.approx(np.array([q(np.array(AGES), female) for female in (False, True)]))
    assert warnings(path) == []


def select(age, year):
    return (0.5, 0.7, 1)[min(year, 2)] * q(age + year)


@pytest.mark.parametrize(
    "content",
    [
        lines("Attained Age,1,2,ultimate", lambda x: (x, select(x, 0), select(x - 1, 1), q(x))),
        lines("Attained Age,1,2,3", lambda x: (x, select(x, 0), select(x - 1, 1), q(x))),
        lines(
            "attained_age,duration,q",
            lambda x: (x[0], x[1], select(x[0] - x[1], x[1])),
            [(x, t) for x in AGES for t in range(3)],
        ),
        lines("Iss. Age,1,2,Ult.,Att. Age", lambda x: (x, select(x, 0), select(x, 1), q(x + 2), x + 2), AGES[:-2]),
        workbook(Select=lines("age,1,2", lambda x: (x, select(x, 0), select(x, 1)), AGES[:30]), Ultimate=MEN),
    ],
    ids=range(5),
)
def test_select_rates_follow_the_life_whichever_age_heads_the_rows(file, content):
    assert read_table(file(content)).rates(70) == pytest.approx([select(70, year) for year in range(51)])


def test_the_published_tables_that_are_not_by_the_usual_ages():
    [(_, by_attained_age), (_, ultimate)] = grids(table_document(2362))
    expected = [*(by_attained_age[70 + year, year] for year in range(5)), ultimate[75, 0]]
    assert read_table("soa:2362").rates(70)[:6].tolist() == expected
    [(_, by_issue_age), (_, ultimate)] = grids(table_document(3601))
    rates = read_table("soa:3601").rates(80)
    # The table's own notes end it at age 105.
    assert (rates[14:16].tolist(), 80 + len(rates) - 1) == ([by_issue_age[80, 14], ultimate[80, 0]], 105)


@pytest.mark.parametrize(
    ("table_id", "cause"),
    [
        *((x, "5 years of age apart") for x in (352, 355, 357, 2965)),
        (2583, "Projection Scale"),
        (950, "remarriage"),
        (3139, "factoring out"),
        (451, "waiver"),
        (1501, "calendar year"),
        (2718, "not all probabilities"),
        (3125, "2 tables for the same lives.*Healthy Annuitant"),
        (3269, "age last birthday, but mortality.age_basis is anb"),
        (999999, "no embedded table"),
    ],
)
def test_a_published_table_is_refused_with_its_true_cause(table_id, cause):
    with pytest.raises(InputError, match=cause):
        chosen_tables(mortality(table_id))


def test_a_sample_of_the_repository_is_read_only_where_it_is_mortality():
    read = 0
    for table_id in range(1, 3600, 41):
        try:
            table = read_table(f"soa:{table_id}")
        except InputError:
            continue
        kind = table_document(table_id).decode().partition("</ContentType>")[0].rpartition(">")[2]
        assert "Mortality" in kind or kind.startswith(("CSO", "Group Life", "Life Table"))
        assert np.nansum(table.ultimate) == pytest.approx(np.nansum(grids(table_document(table_id))[-1][1]))
        read += 1
    assert read > 30


def test_ids_name_the_tables_of_the_classes():
    ids = {"male": 3265, "female": "SOA 3266", "male_smoker": "soa:3267", "female_smoker": "t3268"}
    np.testing.assert_equal(chosen_tables(mortality(ids)).rates, vbt().rates)
    assert warnings(ids) == []
    assert table_name(mortality("3252").table) == "SOA table 3252 (2015 VBT Male Non-Smoker RR100 ANB)"


@pytest.mark.parametrize("part", [2, "healthy annuitant"])
def test_one_table_of_several_can_be_chosen(part):
    rates = chosen_tables(mortality(3123, table_part=part)).rates
    assert rates[0, 0, 70, 0] == grids(table_document(3123))[1][1][70, 0]
    assert np.isnan(rates[1]).all()


@pytest.mark.parametrize(("lives", "table_id"), [("male", 3266), ("male", 3267), ("female_smoker", 3266)])
def test_a_table_for_other_lives_is_refused_unless_the_check_is_off(lives, table_id):
    with pytest.raises(InputError, match=f"given as mortality.table.{lives}, but it is for"):
        chosen_tables(mortality({lives: table_id}))
    [warning] = table_warnings(mortality({lives: table_id}, check_table=False), None)
    assert "but is used for" in warning.message


@pytest.mark.parametrize(
    ("content", "others", "cause"),
    [
        (lines("age,rate", lambda x: (x, (120 - x) / 4000)), {}, "fall with age"),
        ("Lapse rates by age\n" + MEN, {}, "speaks of lapse"),
        ("Content Type:,Claim Incidence\nRow\\Column,1\n80,0.1", {}, "Claim Incidence"),
        (MEN, {"table_quantity": "central-rate"}, "the file says otherwise"),
        (f"Employees\n{MEN}Annuitants\n{MEN}", {}, r"1 \(Employees, ages 60 to 120\), 2 \(Annuitants"),
        (lines("age,q,q", lambda x: (x, q(x), q(x, True))), {}, "2 tables for the same lives"),
        (lines("age,1,2", lambda x: (x, q(x), q(x + 1)), AGES[::5]), {}, "5 years of age apart"),
        ("Probability of dying within five years\n" + MEN, {}, "over 5 years"),
    ],
    ids=range(8),
)
def test_what_is_not_one_table_of_death_rates_is_refused(file, content, others, cause):
    with pytest.raises(InputError, match=cause):
        chosen_tables(mortality(file(content), **others))


@pytest.mark.parametrize(("quantity", "cell"), [("central-rate", force), ("per-1000", lambda x: 1000 * q(x))])
def test_a_setting_says_what_a_silent_table_holds(file, quantity, cell):
    table = mortality(file(lines("age,rate", lambda x: (x, cell(x)))), table_quantity=quantity)
    assert chosen_tables(table).rates[0, 0, 70, 0] == pytest.approx(q(70))


@pytest.mark.parametrize("closing", ["", "81,1\n"])
def test_an_early_end_is_warned_of_with_the_share_alive(file, closing):
    men, women = warnings(file(lines("age,q", lambda x: (x, q(x)), range(60, 81)) + closing), ages=(70, 80))
    assert f"{np.exp(-force(np.arange(70, 81)).sum()):.0%} of those valued" in men
    assert f"{np.exp(-force(80)):.0%} of those valued" in women


def test_odd_tables_are_warned_of(file):
    assert "do not rise" in warnings(file(lines("age,q", lambda x: (x, 0.2))))[0]
    assert "times a modern" in warnings(file(lines("age,q", lambda x: (x, q(x) / 12))))[0]
    assert "not read: q2" in warnings(file(lines("age,q,q2", lambda x: (x, q(x), q(x, True)))))[0]
    assert "is 0, so nobody dies" in warnings(2761)[0]
    assert "at age 64 is 0.07" in warnings(895)[0]
    # After it closes at age 110, this table is padded with zeros.
    assert warnings(364, age_basis="alb") == []
    assert "swapped" in warnings({"male": file(WOMEN, "a.csv"), "female": file(MEN, "b.csv")})[0]
    assert "its name says female" in warnings(file(WOMEN, "female.csv"))[0]


def matrix(title, cell):
    return lines(
        f"{title}\nYear,{','.join(map(str, range(60, 100)))}", lambda t: (t, *map(cell, range(60, 100))), YEARS
    )


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (matrix("Probability of death for males by calendar year", q), {}),
        (matrix("Made up", q), {"file_quantity": "probability"}),
        (matrix("Made up", q), {"file_quantity": {"table.csv": "probability"}}),
        (matrix("Deaths per 100 000", lambda x: 1e5 * force(x)), {}),
        (long("Chance of dying\nyear,age,male,female", lambda x: (x, q(x), q(x, True))), {"sex": "male"}),
        (long("year,age,qx female,qx male", lambda x: (x, q(x, True), q(x))), {"sex": "male"}),
        (long(",,Females,,Males,\nyear,age,mx,ex,mx,ex", lambda x: (x, 9, 9, force(x), 9)), {"sex": "male"}),
        (long("Year,PopName,Sex,Age,mx", lambda x: ("XX", "b", x, force(x))), {"sex": "total"}),
        (long("year,age,deaths,exposure", lambda x: (f"{x} years", 50 * force(x), 50)), {}),
        (workbook(Deaths=matrix("", lambda x: 7), Rates=matrix("", force)), {}),
        (workbook(**{f"{year - 1}-{year + 1}": lines("age,qx", lambda x: (x, q(x)), AGES[:40]) for year in YEARS}), {}),
    ],
    ids=range(11),
)
def test_every_history_gives_the_same_central_rates(file, content, settings):
    found, _ = history(rates=file(content), **settings)
    assert found.years.tolist() == list(YEARS)
    assert found.rates[0, :, -1] == pytest.approx(force(np.arange(60, 100)))


@pytest.mark.parametrize(
    ("column", "row", "settings"),
    [
        ("qx", lambda x: (f"{x}-{x + 4}", 1 - np.exp(-5 * force(x))), {}),
        ("qx", lambda x: (x, 1 - np.exp(-5 * force(x))), {"file_quantity": "probability"}),
        ("qx", lambda x: (f"{x}-{x + 4}", q(x)), {"file_quantity": "yearly-probability"}),
        ("qx", lambda x: (f"{x}-{x + 5}", 1 - np.exp(-5 * force(x))), {}),
        ("5qx", lambda x: (x, 1 - np.exp(-5 * force(x))), {}),
        ("annual probability", lambda x: (f"{x}-{x + 4}", q(x)), {}),
        ("mx", lambda x: (x, force(x)), {}),
        ("mx", lambda x: (f"{x} to {x + 4} years" if x < 95 else "95 and over", force(x)), {}),
    ],
)
def test_groups_of_ages_give_yearly_rates(file, column, row, settings):
    found, _ = history(rates=file(long(f"year,age,{column}", row, range(60, 100, 5))), **settings)
    assert found.last_ages[:7].tolist() == list(range(64, 95, 5))
    assert found.rates[0, :7, 0] == pytest.approx(force(np.arange(60, 95, 5)))


def test_the_sex_of_each_file_comes_from_a_setting_or_its_name(file):
    women, men = (long("year,age,mx", lambda x, female=female: (x, force(x, female))) for female in (True, False))
    silent = [file(women, "a.csv"), file(men, "b.csv")]
    with pytest.raises(InputError, match=r"fit\.file_sex\.a\.csv=male"):
        history(rates=silent)
    sets = [f"fit.rates=[{','.join(silent)}]", "fit.file_sex.a.csv=Female", "fit.file_sex.b.csv=male"]
    by_name = history(rates=[file(women, "Tables_F_Hist.csv"), file(men, "Tables_M_Hist.csv")])
    for found, _ in (read_history(load_settings(None, sets).fit), by_name):
        assert found.rates[:, 20, 0] == pytest.approx([0.05, 0.03])


def test_a_history_that_contradicts_itself_or_the_settings_is_refused(file):
    counts, rates = long("Year,Age,Total", lambda x: (x, 9)), long("year,age,mx", lambda x: (x, force(x)))
    deaths = file("Northland, Deaths (period 1x1)\n" + counts, "d.csv")
    for settings, cause in (
        ({"deaths": deaths, "exposures": file("Southland, Exposure to risk (period 1x1)\n" + counts)}, "of Southland"),
        ({"rates": file("Males\n" + rates, "1.csv"), "file_sex": {"1.csv": "female"}}, "but it has male"),
        ({"rates": file(rates, "2.csv"), "file_sex": {"other.csv": "female"}}, "names other.csv"),
        ({"rates": file(rates, "3.csv"), "file_quantity": "probability"}, "says otherwise"),
        ({"rates": file(long("year,age,qx", lambda x: (x, q(x)), AGES[::5]), "4.csv")}, "yearly-probability"),
        ({"rates": file(matrix("Made up", lambda x: 1 / force(x) / 1000), "5.csv")}, "fall with age"),
        ({"rates": file("age,1990,1995,2000\n60,.1,.1,.1\n61,.1,.1,.1", "6.csv")}, "are 5 apart"),
    ):
        with pytest.raises(InputError, match=cause):
            history(**settings)


def test_titles_that_seem_to_name_two_places_are_noted(file):
    deaths = file("Deaths in Northland\n" + long("year,age,value", lambda x: (x, 100 * force(x))), "d.csv")
    for place, count in (("Northland", 0), ("Southland", 1)):
        exposures = file(f"{place}: population by age\n" + long("year,age,value", lambda x: (x, 100)))
        assert len(history(deaths=deaths, exposures=exposures)[1]) == count


WONDER = """"Notes"\t"Year"\t"Year Code"\t"Single-Year Ages"\t"Single-Year Ages Code"\tDeaths\tPopulation\tCrude Rate
\t"2020"\t"2020"\t"< 1 year"\t"1"\t5\t1000\tUnreliable
\t"2020"\t"2020"\t"85+ years"\t"85+"\tSuppressed\t100\tSuppressed
\t"2020"\t"2020"\t"Not Stated"\t"NS"\t3\tNot Applicable\tNot Applicable
"Total"\t"2020"\t"2020"\t\t\t8\t1100\t727.3
\t"2021 (provisional and partial)"\t"2021"\t"< 1 year"\t"1"\t2\t1000\tUnreliable
"---"
"Dataset: made up"
"Gender: Female"
"""


def test_a_wonder_export_is_read_without_its_totals_and_unfinished_year(file):
    found = read_rates(file(WONDER), "female")
    np.testing.assert_equal([found.ages, found.last_ages, found.values.T[0]], [[0, 85], [0, np.inf], [0.005, np.nan]])
    assert found.years.tolist() == [2020]
    for text, cause in ((WONDER, "has data for female"), (WONDER + '"ICD-10 Codes: C00-C97"', "only some deaths")):
        with pytest.raises(InputError, match=cause):
            read_rates(file(text), "male")


def test_the_real_files_are_read_as_they_lie(data):
    ons = data / "ons/ons_national_life_tables.xlsx"
    assert chosen_tables(mortality(str(ons))).rates[:, 0, 100, 0].tolist() == [0.402489, 0.349105]
    women = read_rates(ons, "female")
    assert (women.years[[0, -1]].tolist(), women.values[0, -1]) == ([1981, 2023], 0.003638)
    men, notes = history(rates=str(data / "ssa/DeathProbsE_M_Alt2_TR2025.csv"))
    assert (men.sexes, men.rates[0, 0, 0]) == (("male",), pytest.approx(-np.log(1 - 0.005948)))
    assert "a projection" in notes[-1]
    assert read_rates(data / "wonder/age_year_hispanic_2018_2022.txt").values[0, 0] == 4487 / 1007577


@pytest.mark.parametrize(
    "ratios", ["Age,Ratio (%)\n60-69,310", "Ratios in per cent\nage,ratio\n60-69,310", "age,ratio %\n60-69,310%"]
)
def test_a_study_takes_its_unit_from_its_header_and_names_what_it_leaves(file, ratios):
    book = file(workbook(Lived="age,exposure,Remarks\n60-69,100,checked", Died=ratios), "study.xlsx")
    study = read_study(book, book, "male")
    assert (study.groups.ratio.tolist(), study.exposure[60]) == ([3.1], 10)
    assert [warning.rpartition(": ")[2] for warning in study.warnings] == ["Remarks"]


def test_percentages_with_no_sign_are_not_taken_as_ratios(file):
    with pytest.raises(InputError, match="if 310% is meant"):
        read_study(file("age,exposure\n60-69,100", "e.csv"), file("age,ratio\n60-69,310"), "male")


@pytest.mark.parametrize("title", ["Cancer mortality", "Critical illness rates", "Retirement rates", "COI rates"])
def test_a_table_of_one_cause_or_of_another_risk_is_refused(file, title):
    with pytest.raises(InputError, match="its title speaks of"):
        read_table(file(f"{title}\n{MEN}"))


@pytest.mark.parametrize("title", ["Mortality of cancer patients", "Post-retirement rates", "Pre-COVID mortality"])
def test_a_title_that_only_describes_the_lives_is_accepted(file, title):
    assert read_table(file(f"{title}\n{MEN}")).ultimate[80] == pytest.approx(q(80))


@pytest.mark.parametrize("title", ["Sex: M", "Gender,M"])
def test_a_sex_given_by_its_letter_is_held_to(file, title):
    with pytest.raises(InputError, match="has tables for male"):
        read_table(file(f"{title}\n{MEN}"), "female")


def test_a_matrix_says_in_its_corner_that_it_holds_probabilities(file):
    matrix = lines(f"Age / qx,{','.join(map(str, YEARS))}", lambda x: (x, *[q(x)] * len(YEARS)), range(60, 100))
    np.testing.assert_allclose(read_rates(file(matrix)).values[20], force(80))


def test_a_history_of_one_cause_is_refused(file):
    with pytest.raises(InputError, match="the cause is 'Cancer'"):
        read_rates(file(long("yr,attained age,cause,mx", lambda x: (x, "Cancer", force(x)))))
