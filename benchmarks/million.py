"""One run of a million policies on 10,000 paths. It writes about 7 GB to the temporary folder."""

import tempfile
from pathlib import Path

from benchmarks.commands import sample, value


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cost = value(sample(Path(scratch), 1_000_000), "--direct", "--workers", 2)
        written = sum(file.stat().st_size for file in Path(scratch).glob("*/run/**/*") if file.is_file())
        print(f"A million policies on two workers: {cost}; {written / 1e9:.1f} GB written")


if __name__ == "__main__":
    main()
