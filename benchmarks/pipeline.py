"""`lsmodel value` from end to end, cubes written: its rate, its scaling, its memory and its start-up."""

import tempfile
from pathlib import Path

from benchmarks.commands import sample, value
from benchmarks.timing import load_baseline

SHORT, LONG = 10_000, 1_000_000
TWO, ONE = ("--direct", "--workers", 2), ("--direct", "--workers", 1)


def main() -> None:
    baseline = load_baseline()
    yardstick = baseline.nanoseconds(baseline.vectorised_numpy)
    with tempfile.TemporaryDirectory() as scratch:
        small, medium, large = (sample(Path(scratch), policies) for policies in (100, 10_000, 100_000))
        value(small)
        direct, recorded = value(small, "--direct"), value(small)
        print(f"First answer, 100 policies: {direct.seconds:.1f} s direct, {recorded.seconds:.1f} s through Prefect")

        lives = len({line.split(",")[1] for line in medium.read_text().splitlines()[1:]})
        short, long = value(medium, *TWO, paths=SHORT), value(medium, *TWO, paths=LONG)
        added = (long.seconds - short.seconds) / (lives * (LONG - SHORT)) * 1e9
        print(f"10,000 policies on {SHORT:,} paths: {short}\n  on {LONG:,} paths: {long}")
        print(f"Each added life-path: {added:.1f} ns, {yardstick / added:.0f} times as fast as the yardstick")
        short_alone, long_alone = value(medium, *ONE, paths=SHORT), value(medium, *ONE, paths=LONG)
        print(
            f"Two workers against one: {long_alone.seconds / long.seconds:.2f} times as fast, and "
            f"{(long_alone.seconds - short_alone.seconds) / (long.seconds - short.seconds):.2f} on the added paths"
        )

        tenfold = value(large, *TWO)
        print(f"100,000 policies: {tenfold}; {tenfold.seconds / short.seconds:.1f} times the time of 10,000")


if __name__ == "__main__":
    main()
