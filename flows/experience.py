"""The flow that studies a fund's deaths against its LEs."""

from datetime import date
from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from storage.fits.study import claim_experience_folder
from storage.io.files import Location
from storage.results.experience import ExperienceSummary
from storage.runs.assumptions import assumptions_of
from storage.settings import Overrides, load_settings
from tasks.experience.learning import learn_from_tape
from tasks.experience.study import back_test, tally_deaths
from tasks.experience.summary import finish_study
from tasks.fit.trend import find_trend
from tasks.value.request import read_value_request


def experience(
    tape: Location,
    *,
    as_of: date,
    les: Location | None = None,
    premiums: Location | None = None,
    benefits: Location | None = None,
    out: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    overwrite: bool = False,
    execution: Execution | None = None,
) -> ExperienceSummary:
    """Learn the error in the LEs from a tape of a fund's whole history, with its matured and sold policies.

    With `out` the study is saved there, with its charts, for the setting `mortality.experience`. It always starts from
    the prior and the quoted LEs, whatever that setting is.
    """
    chosen = load_settings(None, {"mortality.experience": "none"}, base=load_settings(config, settings))
    folder = None if out is None else claim_experience_folder(out, overwrite=overwrite)
    request = read_value_request(
        tape, premiums=premiums, les=les, benefits=benefits, settings=chosen, as_of=as_of, needs_premiums=False
    )

    def stages(context: Context) -> ExperienceSummary:
        pool, cluster = request.tape.pool, context.cluster
        quoted = assumptions_of(chosen, as_of, request.tables, context.stage("fit trend", find_trend, chosen, cluster))
        learning = context.stage("learn from the deaths", learn_from_tape, pool, quoted, chosen, cluster)
        tallies = context.stage("tally the deaths", tally_deaths, pool, quoted, chosen, learning, cluster)
        tested = context.stage("back-test", back_test, pool, quoted, chosen, learning, cluster)
        return context.stage("summarise the study", finish_study, request, learning, tallies, tested, folder)

    return run_flow("experience", str(as_of), execution or Execution(), stages, chosen.cluster)
