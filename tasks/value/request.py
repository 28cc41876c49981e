"""The stages that open a valuation: read and check what the user gave, then lay out the run."""

from dataclasses import dataclass, replace
from datetime import date

from upath import UPath

import lsmodel
from lsmodel.errors import InputError
from lsmodel.mortality import TableSet
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.projection import projection_months
from storage.io.files import Location, sha256, to_json
from storage.results.experience import AssumedError
from storage.results.layout import CUBES, INPUTS, RunIdentity, create_cubes
from storage.runs.assumptions import assumptions_of, base_tables, input_warnings
from storage.runs.inputs import encode_inputs, encode_settled, write_inputs
from storage.runs.market import Market, encode_market, market_warnings
from storage.runs.writer import RunWriter
from storage.settings import Settings
from storage.settings.simulation import SimulationSettings
from storage.tapes import Tape, read_tape
from storage.tapes.headers.account_layouts import ACCOUNTS
from tasks.cluster.shards import shard_paths
from tasks.premiums.run_accounts import with_accounts
from tasks.value.saved_error import with_saved_error


@dataclass(frozen=True, eq=False)
class ValueRequest:
    """Input that has passed every check that needs no cluster."""

    tape: Tape
    settings: Settings
    as_of: date
    tables: TableSet
    learnt: AssumedError | None = None
    market: Market | None = None


@dataclass(frozen=True, eq=False)
class StartedRun:
    """A valuation under way."""

    request: ValueRequest
    assumptions: Assumptions
    months: int
    writer: RunWriter
    manifest: RunIdentity

    @property
    def pool(self) -> Pool:
        return self.request.tape.pool


def read_value_request(
    tape: Location,
    *,
    premiums: Location | None = None,
    les: Location | None = None,
    benefits: Location | None = None,
    accounts: Location | None = None,
    rates: Location | None = None,
    illustrations: Location | None = None,
    settings: Settings,
    as_of: date,
    needs_premiums: bool = True,
    may_be_empty: bool = False,
) -> ValueRequest:
    if type(as_of) is not date:
        raise InputError(f"as_of must be a datetime.date, but is {as_of!r}")
    _check_precision(settings.simulation)
    tables = base_tables(settings)
    # The range of multipliers is so wide that the trend hardly moves what LEs are in reach, and it is not yet fitted.
    without_trend = assumptions_of(settings, as_of, tables, None)
    checked = read_tape(
        tape,
        premiums=premiums,
        les=les,
        benefits=benefits,
        settings=settings,
        assumptions=without_trend,
        needs_premiums=needs_premiums,
        may_be_empty=may_be_empty,
        also=(ACCOUNTS,) if str(accounts) == str(tape) else (),
    )
    checked = with_accounts(
        checked, accounts=accounts, rates=rates, illustrations=illustrations, settings=settings, as_of=as_of
    )
    market = Market.of(without_trend)
    doubts = (
        *input_warnings(settings, as_of, checked.pool.lives),
        *market_warnings(market, as_of, settings, checked.pool),
    )
    checked = replace(checked, warnings=(*doubts, *checked.warnings))
    # A saved study that cannot be used is refused here, before a cluster starts.
    with_saved_error(without_trend, checked.pool, settings)
    return ValueRequest(checked, settings, as_of, tables, market=market)


def _check_precision(simulation: SimulationSettings) -> None:
    given, sharpened = simulation.model_fields_set, simulation.precision_of == "estimate"
    if simulation.precision is None and not sharpened:
        raise InputError("simulation.precision_of needs a simulation.precision")
    if simulation.precision is not None and (
        chosen := given & ({"paths", "control_paths"} if sharpened else {"paths"})
    ):
        raise InputError(f"simulation.precision chooses simulation.{min(chosen)}; set only one of the two")


def lay_out_run(request: ValueRequest, assumptions: Assumptions, writer: RunWriter) -> StartedRun:
    """Store the inputs and the empty cubes, unless an interrupted run of these very inputs has done so."""
    pool, settings, as_of = request.tape.pool, request.settings, request.as_of
    months = projection_months(pool, assumptions)
    files = encode_inputs(pool, request.tables, assumptions.mortality.trend, request.tape.sources)
    files |= encode_settled(assumptions) | encode_market(Market.of(assumptions))
    manifest: RunIdentity = {
        "as_of": str(as_of),
        "months": months,
        "settings": settings.model_dump(mode="json"),
        "sources": {
            source.role: {"name": source.name, "stored": source.stored_name} for source in request.tape.sources
        },
        "inputs": {name: sha256(data) for name, data in files.items()},
    }

    def lay_out(path: UPath) -> None:
        write_inputs(path / INPUTS, files)
        sizes = {"months": months, "paths": settings.simulation.paths, "shard_paths": shard_paths(settings.simulation)}
        create_cubes(
            path / CUBES, as_of=as_of, policy_id=pool.policies.policy_id, error=assumptions.experience, **sizes
        )

    writer.begin(sha256(to_json([lsmodel.__version__, manifest]).encode()), lay_out)
    return StartedRun(request, assumptions, months, writer, manifest)
