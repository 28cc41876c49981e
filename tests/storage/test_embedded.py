import numpy as np
import pytest
from pymort import MortXML

from storage.mortality_data.embedded import table_document, vbt


def test_the_2008_table_is_the_one_in_print():
    assert 1000 * vbt("vbt2008", "alb").rates[0, 0, 65, :5] == pytest.approx([2.25, 3.51, 4.80, 6.14, 7.58])


@pytest.mark.parametrize("name", ["vbt2001", "vbt2008", "vbt2015"])
@pytest.mark.parametrize("age_basis", ["anb", "alb"])
def test_every_table_runs_to_age_120_and_ranks_its_classes(name, age_basis):
    rates = vbt(name, age_basis).rates
    assert ((~np.isnan(rates[:, :, 30:121])).sum(axis=-1) == 121 - np.arange(30, 121)).all()
    assert (rates[0, :, 70, 0] > rates[1, :, 70, 0]).all()
    assert (rates[:, 1, 70, 0] > rates[:, 0, 70, 0]).all()


def test_a_life_older_than_the_select_ages_starts_on_the_ultimate_table():
    rates = vbt().rates[0, 0]
    assert rates[96, 0] == rates[60, 36] > rates[95, 0]


@pytest.mark.filterwarnings("ignore")
def test_a_ragged_table_reads_as_pymort_reads_it():
    select = MortXML(table_document(1149).decode("utf-8-sig")).Tables[0].Values["vals"]
    age, duration = (select.index.get_level_values(level) for level in range(2))
    assert (vbt("vbt2001").rates[0, 0, age, duration - 1] == select.values).all()
