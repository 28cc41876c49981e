"""The main flow: from a tape to a run."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from flows.runtime.console import say
from flows.runtime.execution import Context, Execution, run_flow
from flows.runtime.second_compiler import second_compiler
from flows.stages import check_stage_names, run_later_stages
from lsmodel.valuation import Assumptions
from lsmodel.valuation.carrier_terms import with_shared_faces
from lsmodel.valuation.projection import projection_months
from storage.io.files import Location
from storage.runs.assumptions import assumptions_of
from storage.runs.run import Run
from storage.runs.size import size_notice
from storage.runs.writer import RunWriter
from storage.settings import Overrides, load_settings
from tasks.experience.history import check_history
from tasks.experience.learning import assume_error
from tasks.fit.trend import find_trend
from tasks.value.estimate import choose_paths, sharpen_mean
from tasks.value.expected import settle_rate, value_expected
from tasks.value.request import ValueRequest, lay_out_run, read_value_request
from tasks.value.returns import find_returns
from tasks.value.simulate import simulate_pool
from tasks.value.summary import finish_run


@second_compiler()
def value(
    tape: Location,
    *,
    as_of: date,
    out: Location,
    premiums: Location | None = None,
    les: Location | None = None,
    benefits: Location | None = None,
    accounts: Location | None = None,
    rates: Location | None = None,
    illustrations: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    stages: Sequence[str] = (),
    overwrite: bool = False,
    execution: Execution | None = None,
) -> Run:
    """Value the pool on `tape`, and write the run to `out`.

    `benefits` gives faces that change. `accounts`, with their `rates` or `illustrations`, are kept for stresses.
    `settings`, such as `{"simulation.paths": 2000}`, are laid over the file `config`. `stages` names stages to run
    on the result, such as "report". A bad tape raises `InputError` before a cluster or a Prefect server starts.

    >>> run = value("one.csv", as_of=date(2026, 1, 1), out="mine", execution=Execution(direct=True))
    >>> run.policies().policy_id.tolist(), sorted(run.cube("paths"))
    (['A'], ['benefits', 'in_force', 'premiums'])
    """
    check_stage_names(stages)
    chosen = load_settings(config, settings)
    writer = RunWriter.claim(out, overwrite=overwrite)
    request = read_value_request(
        tape,
        premiums=premiums,
        les=les,
        benefits=benefits,
        accounts=accounts,
        rates=rates,
        illustrations=illustrations,
        settings=chosen,
        as_of=as_of,
    )

    def body(context: Context) -> Run:
        run = value_stages(context, request, writer)
        run_later_stages(context, run, run.settings, stages)
        return run

    return run_flow("value", str(as_of), execution or Execution(), body, chosen.cluster)


def value_stages(context: Context, request: ValueRequest, writer: RunWriter) -> Run:
    request, assumptions = settle_assumptions(context, request)
    if request.settings.simulation.precision is not None:
        request = context.stage("choose paths", choose_paths, request, assumptions, context.cluster)
    return run_stages(context, request, assumptions, writer)


def settle_assumptions(context: Context, request: ValueRequest) -> tuple[ValueRequest, Assumptions]:
    """Find the trend, the error in the LEs and the pool's rate. The request comes back with what was learnt."""
    settings, tape, cluster = request.settings, request.tape, context.cluster
    trend = context.stage("fit trend", find_trend, settings, cluster)
    assumptions = assumptions_of(settings, request.as_of, request.tables, trend, request.market)
    assumptions = with_shared_faces(assumptions, tape.pool)
    if settings.mortality.experience != "none":
        assumed = context.stage("learn from the deaths", assume_error, tape.pool, assumptions, settings, cluster)
        warned = replace(tape, warnings=(*assumed.warnings, *tape.warnings))
        request = replace(request, tape=warned, learnt=assumed.summary)
        assumptions = replace(assumptions, experience=assumed.error)
    if (assumptions.tape_rates or assumptions.curve) and len(tape.pool):
        assumptions = context.stage("find the pool's rate", settle_rate, tape.pool, assumptions, cluster)
    return request, assumptions


def run_stages(context: Context, request: ValueRequest, assumptions: Assumptions, writer: RunWriter) -> Run:
    """The stages that follow once the assumptions and the number of paths are settled."""
    pool, paths = request.tape.pool, request.settings.simulation.paths
    if notice := size_notice(policies=len(pool), months=projection_months(pool, assumptions), paths=paths):
        say(notice, err=True)
    started = context.stage("store inputs", lay_out_run, request, assumptions, writer)
    expected = context.stage("value policies", value_expected, started, context.cluster)
    simulated = context.stage("simulate", simulate_pool, started, context.cluster)
    estimate = context.stage("sharpen the mean", sharpen_mean, started, expected, simulated, context.cluster)
    returns = context.stage("solve for returns", find_returns, started, expected, simulated, context.cluster)
    history = context.stage("check the tape's deaths", check_history, started, context.cluster)
    return context.stage("summarise", finish_run, started, expected, simulated, estimate, returns, history)
