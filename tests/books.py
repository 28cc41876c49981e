"""Small books for tests."""

import pandas as pd

SETTINGS = '[simulation]\npaths = 20\n[mortality]\ntrend = "none"\n[book]\npage = false\n'
_WORKED_CASE = {"sex": "m", "age": 80, "face": 1_000_000, "le_months": 84, "annual_premium": 40_000}


def tape_of(ids="A", **columns):
    """A policy for each id, each the first worked case but for `columns`."""
    return pd.DataFrame({"policy_id": list(ids)} | _WORKED_CASE | columns).to_csv(index=False)


def steps(summary):
    return {step["name"]: step["amount"] for step in summary["roll_forward"]["steps"]}


def limits(summary):
    return {limit["name"]: limit for limit in summary["limits"]}
