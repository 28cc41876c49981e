"""The whole `fund` command beside `value`, with a facility and sales, at one size and at ten times the policies."""

import tempfile
from pathlib import Path

from benchmarks import commands
from storage.runs.run import open_run

_TERMS = """
cash = {cash}
[facility]
size = {size}
drawn = {drawn}
rate = 0.095
max_ltv = 0.5
covenant_ltv = 0.7
sweep = 1
[sales]
haircut = 0.15
"""


def main(policies: int = 1000, paths: int = 10_000) -> None:
    seconds = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # The first, small pool leaves the kernels compiled.
        for size, count in ((20, 100), (policies, paths), (10 * policies, paths)):
            tape, terms = commands.sample(folder, size), folder / "fund.toml"
            valued = commands.value(tape, "--premiums", tape.with_name("premiums.csv"), "--direct", paths=count)
            run = open_run(tape.with_name("run"))
            value = round(run.summary["value"])
            terms.write_text(_TERMS.format(cash=value // 50, size=value // 2, drawn=value // 3))
            funded = commands.run("fund", run.path, "--terms", terms, "--direct")
            seconds.append(funded.seconds)
            if len(seconds) > 1:
                sold = run.stage("fund")["with_le_risk"]["forced_sale_probability"]
                print(f"{size:,} policies, {count:,} paths, and with LE risk a forced sale on {sold:.0%} of them")
                print(f"  value: {valued}\n  fund:  {funded}; {funded.seconds / valued.seconds:.1f} times as long")
    print(f"Ten times the policies cost {seconds[2] / seconds[1]:.1f} times as much.")


if __name__ == "__main__":
    main()
