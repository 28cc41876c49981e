"""What learning from deaths adds to `lsmodel value`, on 10,000 policies with five years of history."""

import tempfile
from pathlib import Path

from benchmarks.commands import run, value


def main(rounds: int = 5) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run("sample", "--policies", 10_000, "--mix", "realistic", "--history-years", 5, "--out", scratch)
        tape, choices = Path(scratch) / "policies.csv", ("none", "tape")
        turns = [
            [value(tape, "--direct", "--set", f"mortality.experience={x}").seconds for x in choices]
            for _ in range(rounds)
        ]
    quoted, learnt = map(min, zip(*turns, strict=True))
    print(f"On the quoted LEs {quoted:.2f} s, and with learning {learnt:.2f} s: it adds {learnt / quoted - 1:.0%}")


if __name__ == "__main__":
    main()
