"""The Python API: the jobs of the commands, as typed functions."""

from flows.compare import compare
from flows.experience import experience
from flows.fit import fit
from flows.fund import fund
from flows.hedge import hedge
from flows.models import models
from flows.offer import offer, offer_tape
from flows.report import report
from flows.revalue import revalue
from flows.runtime.execution import Execution
from flows.serving.deployments import serve
from flows.statement import close, statement
from flows.stress import stress
from flows.trading import buy, sell
from flows.tranche import tranche
from flows.value import value
from flows.verify import verify
from lsmodel.errors import InputError, Problem, RunError
from storage.mortality_data.embedded import vbt
from storage.runs.run import Run, open_run
from storage.settings import Settings, load_settings
from tasks.validation.reproduce import reproduce
from tasks.value.check import check_tape
from tasks.value.price import price_policy

__all__ = [
    "Execution",
    "InputError",
    "Problem",
    "Run",
    "RunError",
    "Settings",
    "buy",
    "check_tape",
    "close",
    "compare",
    "experience",
    "fit",
    "fund",
    "hedge",
    "load_settings",
    "models",
    "offer",
    "offer_tape",
    "open_run",
    "price_policy",
    "report",
    "reproduce",
    "revalue",
    "sell",
    "serve",
    "statement",
    "stress",
    "tranche",
    "value",
    "vbt",
    "verify",
]
