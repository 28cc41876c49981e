"""Whole commands of this code against those of release 0.1, taking turns. It needs the project's git history.

Name some of the works, such as `night grid`, to run only those.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_RELEASE, _ROOT = "277e395", Path(__file__).parents[1]
_POLICY = ("--age", 80, "--sex", "male", "--le-months", 84, "--face", 1_000_000, "--annual-premium", 40_000)
_ONCE = ("grid", "first", "million")
_DAY = ("--as-of", "2026-01-01")


@dataclass(frozen=True)
class Side:
    """One version's `code`, and the `folder` that has its sample, its runs and its caches."""

    code: Path
    folder: Path

    def seconds(self, *arguments: object, cache: str = "cache") -> float:
        caches = dict.fromkeys(("NUMBA_CACHE_DIR", "LSMODEL_CACHE_DIR"), str(self.folder / cache))
        environment = os.environ | caches | {"PYTHONPATH": str(self.code), "PREFECT_HOME": str(self.folder / "prefect")}
        # An installed package has its bytecode, so neither side compiles its source at every start.
        environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(self.folder.parent / "bytecode")}
        command, start = [sys.executable, "-m", "flows", *map(str, arguments)], time.perf_counter()
        subprocess.run(command, cwd=self.folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start

    def value(self, *options: object, cache: str = "cache") -> float:
        shutil.rmtree(self.folder / "run", ignore_errors=True)
        tape = ("pool/policies.csv", "--premiums", "pool/premiums.csv")
        return self.seconds("value", *tape, *_DAY, "--out", "run", *options, cache=cache)

    def first_value(self) -> float:
        shutil.rmtree(self.folder / "empty", ignore_errors=True)
        return self.value("--direct", cache="empty")

    def grid(self) -> float:
        scales = np.linspace(1.02, 1.2, 10).round(2).tolist()
        (self.folder / "grid.toml").write_text(
            f'[[scenario]]\nname = "grid"\nle_scale = {scales}\npremium_scale = {scales}'
        )
        return self.seconds("stress", "run", "--scenarios", "grid.toml", "--direct")

    def million(self) -> float:
        self.seconds("sample", "--policies", 1_000_000, "--out", "large")
        seconds = self.seconds("value", "large/policies.csv", *_DAY, "--out", "large/run", "--direct", "--workers", 2)
        shutil.rmtree(self.folder / "large")
        return seconds


WORKS: dict[str, Callable[[Side], float]] = {
    "night": lambda side: side.value("--stages", "all", "--direct"),
    "grid": Side.grid,
    "value": lambda side: side.value("--direct"),
    "prefect": lambda side: side.value() - side.value("--direct"),
    "price": lambda side: side.seconds("price", *_POLICY),
    "check": lambda side: side.seconds("check", "pool/policies.csv", *_DAY),
    "first": Side.first_value,
    "million": Side.million,
}


def main(names: list[str], rounds: int = 3) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        old, new = Side(Path(scratch, "code"), Path(scratch, "old")), Side(_ROOT, Path(scratch, "new"))
        archive = subprocess.run(["git", "archive", _RELEASE], cwd=_ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old.code, filter="data")
        for side in (old, new):
            side.folder.mkdir()
            side.seconds("sample", "--policies", 1000, "--out", "pool")
            side.value("--stages", "all")
        for name in names or WORKS:
            turns = [[WORKS[name](side) for side in (old, new)] for _ in range(1 if name in _ONCE else rounds)]
            then, now = np.median(turns, axis=0)
            print(
                f"{name}: {then:.1f} s in release 0.1 and {now:.1f} s now, {then / now:.2f} times as fast", flush=True
            )


if __name__ == "__main__":
    main(sys.argv[1:])
