"""The stage that closes a valuation: the table of policies, the summary, and last the manifest."""

import math

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.simulation import Estimate, describe
from lsmodel.valuation import Assumptions, PolicyValues, Pool
from lsmodel.valuation.ages import exact_age
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.report_ages import Standing
from lsmodel.valuation.values import GONE
from storage.io.files import write_csv, write_json
from storage.results import record
from storage.results.experience import TapeDeaths
from storage.results.layout import POLICIES, SUMMARY
from storage.results.value import REPORTS, ReturnsSummary, SimulationSummary, ValueSummary
from storage.runs.run import Run, open_run
from storage.settings.simulation import SimulationSettings
from tasks.fit.trend import describe_trend
from tasks.value.curve import describe_curve
from tasks.value.doubts import find_doubts, report_columns, unknown_underwriters
from tasks.value.expected import Expected
from tasks.value.request import StartedRun
from tasks.value.simulate import Simulated

_MOST_WARNINGS = 1000


def finish_run(
    started: StartedRun,
    expected: Expected,
    simulated: Simulated,
    estimate: Estimate | None,
    returns: ReturnsSummary,
    history: TapeDeaths | None,
) -> Run:
    writer = started.writer
    policies = _policy_table(started.pool, expected.values, started.assumptions)
    policies = policies.assign(
        **report_columns(expected.standing, len(policies)),
        **expected.returns.policies.columns(),
        **expected.measures.columns(),
    )
    write_csv(writer.path / POLICIES, policies)
    write_csv(writer.path / REPORTS, _report_table(started.pool, expected.standing))
    write_json(
        writer.path / SUMMARY,
        _summary(started, expected, simulated, estimate) | {"returns": returns, "history": history},
    )
    writer.finish(started.manifest, expected.chunks + simulated.chunks)
    return open_run(writer.target)


def _policy_table(pool: Pool, values: PolicyValues, assumptions: Assumptions) -> pd.DataFrame:
    as_of = assumptions.as_of
    policies, lives = pool.policies, pool.lives.take(pool.policies.life)
    joint = policies.life_2 != NO_LIFE
    about = {
        "life_id": lives.life_id,
        "life_id_2": np.where(joint, pool.lives.life_id[policies.life_2], ""),
        "sex": np.where(lives.female, "F", "M"),
        "sex_imputed": lives.sex_imputed | (joint & pool.lives.sex_imputed[policies.life_2]),
        "smoker": lives.smoker,
        "age": exact_age(lives, as_of).round(2),
        "face": pool.faces(as_of),
        "impairment": lives.impairment,
        "carrier": policies.carrier,
        "purchase_price": policies.purchase_price,
    }
    if rates := assumptions.tape_rates:
        about["discount_rate"] = np.nan_to_num(policies.discount_rate, nan=rates.otherwise)
    return pd.DataFrame({"policy_id": policies.policy_id, **values.columns(), **about})


def _summary(started: StartedRun, expected: Expected, simulated: Simulated, estimate: Estimate | None) -> ValueSummary:
    settings, values, basis = started.request.settings, expected.values, started.assumptions.mortality
    doubts = find_doubts(started.pool, expected.standing, values.value, started.assumptions, settings.mortality)
    unmatched = unknown_underwriters(started.pool, settings.mortality)
    warnings = [*doubts.warnings, *unmatched, *_needless_mean(started.assumptions), *started.request.tape.warnings]
    faces, held = started.pool.faces(started.request.as_of), ~np.isin(values.status, GONE)
    # Exact sums, so that the order of the tape's rows cannot move a total.
    face, value = math.fsum(faces), math.fsum(values.value)
    yearly = zip(_by_year(expected.premiums), _by_year(expected.benefits), strict=True)
    return {
        "run": str(started.writer.target),
        "as_of": str(started.request.as_of),
        "policies": len(started.pool),
        "lives": len(started.pool.lives),
        "face": face,
        "held": {"policies": int(held.sum()), "face": math.fsum(faces[held])},
        "value": value,
        "measure": started.assumptions.measure,
        "central_value": math.fsum(expected.measures.central_value),
        "mean_value": math.fsum(expected.measures.mean_value),
        "value_share_of_face": value / face if face else None,
        "deterministic_value": math.fsum(values.deterministic_value),
        "benefit_value": math.fsum(values.benefit_value),
        "premium_value": math.fsum(values.premium_value),
        "discount_rate": started.assumptions.discount_rate,
        "rates_from_tape": settings.valuation.rates_from_tape,
        "yield_curve": describe_curve(
            started.assumptions, expected.benefits - expected.premiums, expected.rate_slope, value
        ),
        "simulation": _simulation(settings.simulation, simulated.values, estimate),
        "cash_flows": [
            {"year": year, "premiums": premiums, "benefits": benefits, "net": benefits - premiums}
            for year, (premiums, benefits) in enumerate(yearly, start=1)
        ],
        "experience": started.request.learnt,
        "trend": describe_trend(basis.trend, started.request.as_of, own_improvement=basis.improvement is not None),
        "doubts": doubts.found,
        "warning_count": len(warnings),
        "warnings": [str(warning) for warning in warnings[:_MOST_WARNINGS]],
    }


def _needless_mean(assumptions: Assumptions) -> list[str]:
    if assumptions.measure != "mean" or assumptions.experience or assumptions.le_error:
        return []
    return [
        "valuation.measure is mean, but the LEs are taken on trust, so the value is that of the central curves; set "
        "mortality.experience or simulation.le_error to allow for an error in them"
    ]


def _simulation(settings: SimulationSettings, values: Floats, estimate: Estimate | None) -> SimulationSummary:
    distribution, precision = describe(values), None
    if settings.precision is not None:
        judged = estimate if estimate and settings.precision_of == "estimate" else distribution
        met = judged.std_error <= settings.precision * abs(judged.mean)
        precision = {"asked": settings.precision, "of": settings.precision_of, "met": met}
    return record(SimulationSummary, distribution, seed=settings.seed, estimate=estimate, precision=precision)


def _by_year(monthly: Floats) -> Floats:
    return np.add.reduceat(monthly, np.arange(0, len(monthly), 12)).round(2)


def _report_table(pool: Pool, standing: Standing) -> pd.DataFrame:
    """`reports.csv`: each report that counts, policy by policy."""
    return pd.DataFrame(
        {
            "policy_id": pool.policies.policy_id[standing.policy],
            "life_id": standing.life_id,
            "underwriter": standing.underwriter,
            "le_date": standing.le_date,
            "report_age_years": standing.age_years.round(2),
            "report_survival": standing.survival,
            "weight": standing.weight,
            "multiplier": standing.multiplier,
        }
    )
