"""`lsmodel models`"""

from typing import TYPE_CHECKING

from flows.cli import options
from flows.cli.screen import Screen, emit, leads

if TYPE_CHECKING:
    from storage.results.models import ModelsSummary

EXAMPLE = "lsmodel models runs/december --set fit.years=1980-2019"


def command(
    run: options.RunPath,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Measure a run's model risk.

    Fits six models of mortality to the run's history, and values the pool under each on the same draws. Shows each
    model's back-test, and how much of a hedge's benefit survives when it was designed under another model.
    """
    from flows.models import models
    from flows.runtime.execution import Execution

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(models(run, config=config, settings=sets or (), execution=execution), screen, as_json=as_json, details=details)


def screen(summary: "ModelsSummary") -> Screen:
    from tasks.presentation.views.models import model_risk

    blocks = list(model_risk(summary | {"notes": []}))
    return Screen(
        answer=leads(blocks),
        details=blocks,
        warnings=summary["notes"],
        where=[
            f"Every pair of models is in {summary['run']}/models/summary.json.",
            "To value on one of them, save it with `lsmodel fit --model NAME --out DIR`, and set mortality.fit.",
        ],
    )
