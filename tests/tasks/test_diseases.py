from dataclasses import replace

import pandas as pd
import pytest

from lsmodel.hedging import Shocks
from lsmodel.valuation import Lives
from storage.settings import Settings
from tasks.hedge.diseases import find_diseases
from tests.pools import assume, constant_force


def test_a_cure_cuts_the_excess_mortality_that_the_basis_leaves():
    paper = Shocks().research
    lives = Lives.of(life_id=["a"], female=[False], impairment=[paper.disease])
    in_force = pd.DataFrame({"impairment": [paper.disease], "multiplier": [5.0], "face": [1e6]})
    basis = replace(assume(constant_force(0.1)).mortality, multiplier_factors=((3, 0.8),), duration_factors=(0.9, 0.5))
    [disease] = find_diseases(lives, in_force, Settings(), basis)
    assert disease.megafund.research.cuts == pytest.approx([cut * (1 - 1 / (5 * 0.8 * 0.5)) for cut in paper.cuts])
