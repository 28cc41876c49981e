"""The layouts of statistical offices and of printed tables, with synthetic rates from a Gompertz law."""

import numpy as np
import pytest

from lsmodel.errors import InputError
from storage.mortality_data import read_rates, read_table
from storage.mortality_data.histories import read_history
from storage.mortality_data.tables import read_parts
from storage.settings.fit import FitSettings
from storage.settings.tables import TableSettings
from tests.tapes import delimited, workbook

AGES, YEARS = np.arange(60, 101), range(2000, 2004)
FORCE = 0.05 * np.exp(0.095 * (AGES - 80))
Q = -np.expm1(-FORCE)
ROWS = list(zip(AGES.tolist(), Q.tolist(), strict=True))


@pytest.fixture
def save(tmp_path):
    def run(content):
        (path := tmp_path / "file.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return run


def statcan(places=("Canada",), years=YEARS):
    elements = {
        "Number of deaths between age x and x+1 (dx)": 1e4,
        "Margin of error of the death probability (m.e.(qx))": 0.01,
        "Death probability between age x and x+1 (qx)": 1,
        "Probability of survival between age x and x+1 (px)": 2,
    }
    return delimited(
        [["REF_DATE", "GEO", "Age group", "Sex", "Element", "UOM", "SCALAR_FACTOR", "VALUE"]]
        + [
            [
                f"{year - 1}/{year + 1}",
                place,
                f"{age} years",
                "Both sexes",
                element,
                "Number",
                "units",
                q * times / (1 + at),
            ]
            for at, place in enumerate(places)
            for year in years
            for age, q in ROWS
            for element, times in elements.items()
        ]
    )


def eurostat_tsv():
    rows = [["freq,indic_de,sex,age,geo\\TIME_PERIOD", *(f"{year} " for year in YEARS)]]
    for name, times in (("LIFEXP", 9), ("PROBDEATH", 1)):
        rows += [[f"A,{name},T,Y{age},SE", *[f"{q * times} ep"] * 4] for age, q in ROWS]
        rows += [[f"A,{name},T,Y_GE85,SE", ": ", ": c", "1 ", "1 "]]
    return delimited(rows, "\t")


def long(header, *cells):
    rows = [
        [cell.format(year=year, age=age, q=q, per_1000=1000 * q) for cell in cells] for year in YEARS for age, q in ROWS
    ]
    return delimited([header.split(","), *rows])


HISTORIES = {
    "Statistics Canada": statcan(),
    "Eurostat's TSV": eurostat_tsv(),
    "SDMX": long(
        "DATAFLOW,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        "X",
        "PROBDEATH",
        "T",
        "Y{age}",
        "SE",
        "{year}",
        "{q}",
        "p",
    ),
    "SDMX with labels": long(
        "MEASURE: Measure,AGE: Age,TIME_PERIOD: Time,OBS_VALUE",
        "2: Mortality rate (qx)",
        "A{age}: {age}",
        "{year}",
        "{q}",
    ),
    "the UN": long(
        "Location,Time,MidPeriod,Sex,AgeGrp,AgeGrpSpan,qx,px",
        "X",
        "{year}",
        "{year}.5",
        "Total",
        "{age}",
        "1",
        "{q}",
        "1",
    ),
    "a column for a sex": long("Indicator,Year,Exact age,Both sexes", "nqx", "{year}", "{age}", "{q}"),
    "any name and a unit": long(
        "what,unit,year,age,value", "Probability of dying", "per 1,000", "{year}", "{age}", "{per_1000}"
    ),
}


@pytest.mark.parametrize("office", HISTORIES)
def test_probabilities_in_a_long_file_become_central_rates(save, office):
    surface = read_rates(save(HISTORIES[office]))
    assert surface.years.tolist() == list(YEARS)
    np.testing.assert_allclose(surface.values, np.tile(FORCE[:, None], 4))


def test_a_long_file_of_something_else_is_refused(save):
    with pytest.raises(InputError, match="its indic_de is PROBSURV"):
        read_rates(save(HISTORIES["SDMX"].replace("PROBDEATH", "PROBSURV")))


def test_one_place_of_several_is_chosen(save):
    path = save(statcan(["Canada", "Ontario"]))
    with pytest.raises(InputError, match=r"choose one with fit\.place"):
        read_rates(path)
    history, _ = read_history(FitSettings(rates=(path,), place="ontario"))
    np.testing.assert_allclose(history.rates[0, :, 0], -np.log1p(-Q / 2))
    [part] = read_parts(path, TableSettings(table=path, table_part="Ontario 2001"))
    np.testing.assert_allclose(part.table.ultimate[AGES], Q / 2)


@pytest.mark.parametrize(
    ("top", "cells"),
    [
        ("Age,qx (2012),AAx,qy (2012),AAy", lambda q: [2 * q, 0.01, q, 0.01]),
        (",Males,,Females\nAge,lx,qx,lx,qx\nyears,no.,per 1000,no.,per 1000", lambda q: [9, 2000 * q, 9, 1000 * q]),
        (",Mortality,,Improvement scale\nAge,Male,Female,Male,Female", lambda q: [2 * q, q, 0.01, 0.01]),
        ("Age,Male,Female,Female improvement rate", lambda q: [2 * q, q, 0.01]),
    ],
)
def test_each_sex_takes_its_own_rates(save, top, cells):
    path = save(f"{top}\n" + delimited([[age, *cells(q)] for age, q in ROWS]))
    np.testing.assert_allclose([read_table(path, sex).ultimate[AGES] for sex in ("male", "female")], [2 * Q, Q])


def test_tables_that_share_their_ages_are_told_apart_by_the_words_over_them(save):
    path = save(
        ",Individual,,Group\nAge,Male,Female,Male,Female\n" + delimited([[x, q, q, q / 2, q / 2] for x, q in ROWS])
    )
    for part in read_parts(path, TableSettings(table=path, table_part="group")):
        np.testing.assert_allclose(part.table.ultimate[AGES], Q / 2)


@pytest.mark.parametrize(("header", "later"), [("x,q[x],q[x]+1,q_{x+2}", 1), ("Age,q[x],q[x-1]+1,qx", 0)])
def test_select_notation(save, header, later):
    rows = [[AGES[at], 0.5 * Q[at], 0.8 * Q[at + later], Q[at + 2 * later]] for at in range(39)]
    table = read_table(save(f"{header}\n" + delimited(rows)))
    np.testing.assert_allclose(table.rates_by_start_age()[70, :3], Q[10:13] * [0.5, 0.8, 1])


def test_five_years_of_mortality_taken_for_one_are_noted_unless_the_check_is_off(save):
    five = (-np.expm1(-5 * FORCE)).tolist()
    path = save(delimited([["age", "q"], *zip(AGES, five, strict=True)]))
    notes = [read_parts(path, TableSettings(check_level=check))[0].notes for check in (True, False)]
    assert ("one year and not five" in notes[0][0], notes[1]) == (True, ())
    path = save(delimited([["age", *YEARS], *([age, *[q] * 4] for age, q in zip(AGES, five, strict=True))]))
    notes = [read_history(FitSettings(rates=(path,), check_level=check))[1] for check in (True, False)]
    assert ("Five-year probabilities" in notes[0][0], notes[1]) == (True, [])


def test_what_a_person_sees_on_a_table_is_noted(save):
    def dress(book, sheet):
        sheet.write_rich_string("B2", "0.0074", book.add_format({"font_script": 1}), "3")
        sheet.write_comment("B9", "Provisional")

    [part] = read_parts(save(workbook({"Table": [["age", "q"], *ROWS]}, dress)), TableSettings())
    assert part.table.ultimate[60] == 0.0074
    assert sorted(note[:7] for note in part.notes) == ["cell B2", "cell B9"]
