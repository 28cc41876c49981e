"""What the risks of 30 carriers add to the cost of a simulation, and to that of a whole valuation."""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.commands import sample, value
from benchmarks.timing import best_in_turn
from flows.runtime.processes import keep_freed_memory
from lsmodel.simulation import simulate
from lsmodel.valuation import project
from lsmodel.valuation.carriers import CarrierRisk, Carriers
from storage.runs.run import open_run
from tasks.paths import path_drivers

RISKS = {"default_rate": 0.01, "recovery_rate": 0.6, "rise_rate": 0.05, "rise_size": 0.3}


def main(policies: int = 1000, carriers: int = 30, rounds: int = 5) -> None:
    import pandas as pd

    keep_freed_memory()
    with tempfile.TemporaryDirectory() as scratch:
        tape = sample(Path(scratch), policies)
        table = pd.read_csv(tape, dtype=str)
        table.assign(carrier=[f"Carrier {row % carriers}" for row in range(len(table))]).to_csv(tape, index=False)
        plain = ("--premiums", tape.with_name("premiums.csv"), "--direct")
        risky = (*plain, *(part for key, x in RISKS.items() for part in ("--set", f"carriers.{key}={x}")))
        value(tape, *risky)
        with_risks, without = value(tape, *risky), value(tape, *plain)
        run = open_run(tape.with_name("run"))
        pool, assumptions, chunks = run.pool(), run.assumptions(), run.chunks("paths")

    def on_every_path(chosen):
        projection = project(pool, chosen, run.months)
        return lambda: [
            simulate(projection, path_drivers(chosen, run.settings.simulation, run.months, x.rows)) for x in chunks
        ]

    exposed = replace(assumptions, carriers=Carriers(CarrierRisk(**RISKS)))
    seconds = best_in_turn({"off": on_every_path(assumptions), "on": on_every_path(exposed)}, rounds)
    print(f"{policies:,} policies of {carriers} carriers, on {chunks[-1].rows.stop:,} paths")
    on, off = seconds["on"], seconds["off"]
    print(f"The simulation: {on:.3f} s to {off:.3f} s, {on / off:.2f} times")
    print(f"`lsmodel value`: {with_risks} to {without}, {with_risks.seconds / without.seconds:.2f} times")


if __name__ == "__main__":
    main()
