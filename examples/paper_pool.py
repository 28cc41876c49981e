"""Write the setting of MacMinn and Zhu (2017) as two synthetic files, for the recipe in docs/validation.md.

patients.csv holds the paper's patient many times over. calm.csv is a history of death rates for `lsmodel fit`.
"""

import numpy as np
import pandas as pd

# The paper's one background shock has a standard deviation of 0.41%. A walk with this step reaches that in its eighth
# year, about half-way through the patient's expected life.
YEARLY_STEP = 0.0015
PATIENTS = 10_000

patient = {"sex": "f", "age": 75, "face": 500_000, "multiplier": 1.258, "annual_premium": 6809, "impairment": "cancer"}
pd.DataFrame({"policy_id": range(PATIENTS), **patient}).to_csv("patients.csv", index=False)

ages, years = np.arange(60, 101), np.arange(1975, 2026)
steps = np.random.default_rng(1).normal(size=len(years) - 1)
index = np.append(0, YEARLY_STEP * (steps - steps.mean()) / steps.std()).cumsum()
rates = 0.0291 * 1.1 ** (ages[:, None] - 75) * np.exp(index)
pd.DataFrame(rates, pd.Index(ages, name="age"), years).to_csv("calm.csv")
