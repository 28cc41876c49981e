"""The stage that closes a study of deaths: its summary, and the saved folder."""

import pandas as pd
from upath import UPath

from storage.fits.study import EXPERIENCE_FILE, save_error
from storage.io.files import write_csv, write_json
from storage.io.ledger import rewriting
from storage.results import as_printed
from storage.results.experience import BackTestSummary, ExperienceSummary
from storage.results.layout import SUMMARY
from tasks.experience.learning import Learning, describe_learning
from tasks.experience.study import Tallies
from tasks.value.request import ValueRequest
from tasks.value.saved_error import quoted_basis

_MOST_WARNINGS = 1000
_OF_VALUE_ALONE = "the claim is taken as paid"


def finish_study(
    request: ValueRequest, learning: Learning, tallies: Tallies, tested: BackTestSummary, folder: UPath | None
) -> ExperienceSummary:
    """The file that a valuation reads is replaced last, and whole."""
    pool, learnt = request.tape.pool, describe_learning(learning)
    warnings = [*learning.warnings, *(x for x in request.tape.warnings if _OF_VALUE_ALONE not in x.message)]
    summary: ExperienceSummary = {
        "study": None if folder is None else str(folder),
        "as_of": str(request.as_of),
        "policies": len(pool),
        "lives": len(pool.lives),
        **learnt,
        "actual_to_expected": tallies.summary,
        "cumulative": tallies.cumulative,
        "backtest": tested,
        "settings": request.settings.experience.model_dump(mode="json"),
        "warning_count": len(warnings),
        "warnings": [str(warning) for warning in warnings[:_MOST_WARNINGS]],
    }
    if folder is not None:
        # Imported here, since matplotlib takes a second to load.
        from tasks.presentation.charts.deaths import deaths_chart, factor_chart
        from tasks.presentation.charts.theme import write_chart

        with rewriting(folder, keep=[EXPERIENCE_FILE]):
            write_csv(folder / "actual_to_expected.csv", pd.json_normalize(tallies.groups, sep="_"))
            write_csv(folder / "backtest.csv", pd.DataFrame(tested["forecasts"]))
            write_chart(folder / "deaths.png", deaths_chart(tallies.cumulative))
            write_chart(folder / "factor.png", factor_chart(learnt["durations"]))
            write_json(folder / SUMMARY, summary)
            save_error(folder, learning.error, learnt, quoted_basis(request.settings))
    return as_printed(summary)
