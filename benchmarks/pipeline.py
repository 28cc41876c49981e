"""`lsmodel value` from end to end, cubes written: its rate, its scaling, its memory and its start-up."""

import tempfile
from pathlib import Path

from benchmarks import baseline
from benchmarks.commands import sample, seconds_in_turn, value, valuing

SHORT, LONG = 10_000, 1_000_000
TWO, ONE = ("--direct", "--workers", 2), ("--direct", "--workers", 1)


def main() -> None:
    yardstick = baseline.nanoseconds(baseline.vectorised_numpy)
    with tempfile.TemporaryDirectory() as scratch:
        small, medium, large = (sample(Path(scratch), policies) for policies in (100, 10_000, 100_000))
        value(small)
        direct, recorded = (min(value(small, *how).seconds for _ in range(3)) for how in (["--direct"], []))
        print(f"First answer, 100 policies: {direct:.1f} s direct, {recorded:.1f} s through Prefect")

        short, tenfold = value(medium, *TWO, paths=SHORT), value(large, *TWO, paths=SHORT)
        print(f"10,000 policies on {SHORT:,} paths: {short}")
        print(f"100,000 policies: {tenfold}; {tenfold.seconds / short.seconds:.1f} times the time")

        runs = [valuing(medium, "two", *TWO, paths=LONG), valuing(medium, "one", *ONE, paths=LONG)]
        two, one = seconds_in_turn(runs, turns=[2, 3.5])
        lives = len({line.split(",")[1] for line in medium.read_text().splitlines()[1:]})
        added = (two - short.seconds) / (lives * (LONG - SHORT)) * 1e9
        yardstick = min(yardstick, baseline.nanoseconds(baseline.vectorised_numpy))
        print(f"10,000 policies on {LONG:,} paths: {two:.0f} s on two workers, {one / two:.2f} times as fast as on one")
        print(f"Each added life-path: {added:.1f} ns, {yardstick / added:.0f} times as fast as the yardstick")


if __name__ == "__main__":
    main()
