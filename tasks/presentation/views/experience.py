"""What deaths say of the LEs: the error that was learnt, actual against expected deaths, and the back-test."""

from collections.abc import Iterator
from datetime import date

from storage.results.experience import BackTestSummary, DeathsByGroup, Learnt, LeRisk, TapeDeaths
from tasks.presentation.blocks import Block, Chart, Remark, Table
from tasks.presentation.styles import (
    COUNT,
    DATE,
    MONEY,
    PERCENT,
    TENTHS,
    TEXT,
    WHOLE_PERCENT,
    YES_OR_NO,
    counted,
    level,
)
from tasks.presentation.views.value import steps

WITH_RISK, ON_TRUST = "With the risk that the LEs are wrong", "Without that risk"
_FACTORS = {
    "deaths": ("Deaths", TENTHS),
    "expected": ("Expected", TENTHS),
    "factor": ("Learnt factor", WHOLE_PERCENT),
    "low": ("90% range: from", WHOLE_PERCENT),
    "high": ("to", WHOLE_PERCENT),
}


def learnt_error(learnt: Learnt) -> Iterator[Block]:
    yield Remark(f"{learnt['note']} Deaths are counted up to {DATE(date.fromisoformat(learnt['until']))}.")
    whole = {"name": "The whole pool", **learnt["pool"], "deaths": learnt["deaths"], "expected": learnt["expected"]}
    title, columns = "True mortality, as a share of what the LEs imply", {"name": ("", TEXT)} | _FACTORS
    yield Table(title, [whole], columns)
    if [each["name"] for each in learnt["underwriters"]] != ["not stated"]:
        yield Table("The same by underwriter", learnt["underwriters"], columns, private=True)
    yield Chart("The error by the time since a report", lambda charts: charts.factor_chart(learnt["durations"]))
    yield Table(
        "The same by whole years since the report",
        learnt["durations"],
        {"years": ("Years", COUNT)} | _FACTORS,
        page_rows=0,
    )


def contradiction(history: TapeDeaths | None, *, learning: bool) -> Iterator[Block]:
    """An alert, if the tape's deaths are too many or too few for its LEs."""
    if not (history and history["contradicts_les"]):
        return
    if learning:
        stake = "The value rests on a learnt error in the LEs, and not on the LEs as quoted."
    else:
        way = "too low" if history["low"] > 1 else "too high"
        stake = (
            f"The value takes the LEs as quoted, so if the tape has the fund's whole history it is probably {way}. "
            "Run `lsmodel experience`, or set mortality.experience = tape."
        )
    yield Remark(
        f"The deaths on this tape contradict its LEs. In its whole history it has {COUNT(history['deaths'])} "
        f"where the LEs expected {TENTHS(history['expected'])}, which is "
        f"{WHOLE_PERCENT(history['deaths'] / history['expected'])} "
        f"({level(history['confidence'])} interval: {WHOLE_PERCENT(history['low'])} to "
        f"{WHOLE_PERCENT(history['high'])}). {stake}",
        alert=not learning,
        lead=learning,
    )


def deaths_by_group(deaths: DeathsByGroup) -> Iterator[Block]:
    labelled = [
        ("All", "", deaths),
        *((x["group"].replace("_", " ").capitalize(), x["label"], x) for x in deaths["groups"]),
    ]
    yield Table(
        f"Actual to expected deaths on the quoted LEs, with {level(deaths['confidence'])} intervals, and as learnt",
        [
            {
                **ratios["count"],
                "group": group,
                "label": label,
                "face": ratios["face"]["ratio"],
                "face_low": ratios["face"]["low"],
                "face_high": ratios["face"]["high"],
                "learnt": ratios["learnt_count"]["ratio"],
                "learnt_face": ratios["learnt_face"]["ratio"],
            }
            for group, label, ratios in labelled
        ],
        {
            "group": ("By", TEXT),
            "label": ("Group", TEXT),
            "actual": ("Deaths", COUNT),
            "expected": ("Expected", TENTHS),
            "ratio": ("By count", WHOLE_PERCENT),
            "low": ("from", WHOLE_PERCENT),
            "high": ("to", WHOLE_PERCENT),
            "face": ("By face", WHOLE_PERCENT),
            "face_low": ("from", WHOLE_PERCENT),
            "face_high": ("to", WHOLE_PERCENT),
            "learnt": ("Learnt: count", WHOLE_PERCENT),
            "learnt_face": ("face", WHOLE_PERCENT),
        },
        private=True,
    )


def back_test(tested: BackTestSummary) -> Iterator[Block]:
    if not (forecasts := tested["forecasts"]):
        yield Remark(
            f"The history is too short to test forecasts of {tested['years']} years; see experience.backtest_years."
        )
        return
    yield Table(
        f"Back-test: the share of the lives who died in the next {tested['years']} years, and its forecasts",
        forecasts,
        {
            "date": ("From", TEXT),
            "lives": ("Lives", COUNT),
            "actual": ("Died", PERCENT),
            "quoted": ("Quoted LEs", PERCENT),
            "one_multiplier": ("One multiplier", PERCENT),
            "learnt": ("Learnt", PERCENT),
            "low": ("90% range: from", PERCENT),
            "high": ("to", PERCENT),
            "within_range": ("Inside", YES_OR_NO),
        },
    )
    yield Remark(
        f"The forecasts missed by {WHOLE_PERCENT(tested['learnt_mean_error'])} on average with learning, by "
        f"{WHOLE_PERCENT(tested['quoted_mean_error'])} on the quoted LEs, and by "
        f"{WHOLE_PERCENT(tested['one_multiplier_mean_error'])} with one fitted multiplier. The 90% range held "
        f"{tested['within_range']} of the {len(forecasts)} outcomes."
    )


def ranges(risk: LeRisk, *, paths: int, confidence: float, hurdle: float) -> Iterator[Block]:
    """The two ranges of value side by side."""
    yield Table(
        "The range of value, with and without the risk that the LEs are wrong",
        [
            {
                **found,
                "name": name,
                "low": found["quantiles"]["0.05"],
                "high": found["quantiles"]["0.95"],
                "misses": counted(found["chance_of_missing_hurdle"], paths, PERCENT),
            }
            for name, found in ((WITH_RISK, risk), (ON_TRUST, risk["without"]))
        ],
        {
            "name": ("", TEXT),
            "low": ("5th percentile", MONEY),
            "mean": ("Mean", MONEY),
            "high": ("95th percentile", MONEY),
            "premium_reserve": (f"Reserve at {level(confidence)}", MONEY),
            "misses": (f"Chance of forward IRR under {level(hurdle)}", PERCENT),
        },
    )
    if "mean_value" in risk:
        title = "From the value to the mean with the risk that the LEs are wrong"
        yield steps(title, risk["central_value"], risk["mean_value"], risk["mean"])
        yield Remark(
            "A scenario's value can likewise differ from its simulated mean, through any uncertainty in the LEs or in "
            "the trend, and through sampling.",
            method=True,
        )
    source = "what the deaths have taught" if risk["basis"] == "learnt" else "a prior, which is a judgment"
    yield Remark(
        f"For the range with the risk that the LEs are wrong, each path draws its own error in them from {source}.",
        method=True,
    )
