"""The bid sheet of a finished run, or of a tape."""

from datetime import date
from functools import partial
from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from flows.value import settle_assumptions
from storage.io.files import Location, write_json
from storage.results import as_printed
from storage.results.offer import BIDS, BidFiles, BidSummary, claim_bid_files
from storage.runs.run import Run
from storage.settings import Overrides, Settings, load_settings, stage_settings
from tasks.offer.bid_sheet import price_pool, write_bid_sheet
from tasks.value.request import ValueRequest, read_value_request

_STAGE = "offer"
_MOST_WARNINGS = 1000


def offer(
    run: Run | Location,
    *,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> BidSummary:
    """Price an offer on each policy of `run`, write the bid sheet to its folder `offer`, and give the summary."""
    opened = run_to_work_on(run)
    chosen = stage_settings(opened.settings, config, settings)
    opened.check_cubes(["paths"])
    body = partial(_run_stages, run=opened, settings=chosen)
    return run_flow(_STAGE, str(opened.as_of), execution or Execution(), body, chosen.cluster)


def offer_tape(
    tape: Location,
    *,
    as_of: date,
    out: Location,
    premiums: Location | None = None,
    les: Location | None = None,
    benefits: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    overwrite: bool = False,
    execution: Execution | None = None,
) -> BidSummary:
    """Price an offer on each policy of `tape`, and give the summary. `out` is the bid sheet's CSV file, or a folder."""
    chosen, files = load_settings(config, settings), claim_bid_files(out, overwrite=overwrite)
    request = read_value_request(tape, premiums=premiums, les=les, benefits=benefits, settings=chosen, as_of=as_of)
    body = partial(_tape_stages, request=request, files=files)
    return run_flow(_STAGE, str(as_of), execution or Execution(), body, chosen.cluster)


def offer_stages(context: Context, run: Run, settings: Settings) -> BidSummary:
    run.check_cubes(["paths"])
    return _run_stages(context, run, settings)


def _run_stages(context: Context, run: Run, settings: Settings) -> BidSummary:
    assumptions = run.assumptions()
    sheet = context.stage("price offers", price_pool, run.pool(), assumptions, settings, context.cluster)
    path = run.begin_stage(_STAGE) / BIDS
    return run.finish_stage(_STAGE, context.stage("write bids", write_bid_sheet, path, sheet, assumptions, settings))


def _tape_stages(context: Context, request: ValueRequest, files: BidFiles) -> BidSummary:
    request, assumptions = settle_assumptions(context, request)
    settings, warnings = request.settings, request.tape.warnings
    sheet = context.stage("price offers", price_pool, request.tape.pool, assumptions, settings, context.cluster)
    summary = context.stage("write bids", write_bid_sheet, files.sheet, sheet, assumptions, settings)
    summary |= {"warning_count": len(warnings), "warnings": [str(warning) for warning in warnings[:_MOST_WARNINGS]]}
    if files.summary is not None:
        write_json(files.summary, summary)
    return as_printed(summary)
