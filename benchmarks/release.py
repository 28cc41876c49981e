"""Whole commands of this code against those of release 0.2, taking turns. It needs the project's git history.

Both sides have the same tape, stages and settings, and every array and table that the release stores must have the
same bits here. Name some of the works, such as `night grid`, to run only those.
"""

import argparse
import contextlib
import io
import os
import shutil
import socket
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import pandas as pd
import psutil
import zarr

from benchmarks.commands import Cost, run

_RELEASE, _ROOT = "07a923e", Path(__file__).parents[1]
_DAY, _STAGES = "2026-01-01", "stress,hedge,tranche,offer,report"
_POLICY = ("--age", 80, "--sex", "male", "--le-months", 84, "--face", 1_000_000, "--annual-premium", 40_000)
_IDLE_SECONDS = 2


@dataclass(frozen=True)
class Side:
    """One version's `code`, and the `folder` of its runs and caches. The tapes are in the folder above."""

    code: Path
    folder: Path
    rows: int

    def where(self, cache: str = "cache", **more: str) -> dict[str, Any]:
        caches = dict.fromkeys(("NUMBA_CACHE_DIR", "LSMODEL_CACHE_DIR"), str(self.folder / cache))
        environment = os.environ | caches | {"PYTHONPATH": str(self.code), "PREFECT_HOME": str(self.folder / "home")}
        # An installed package has its bytecode, so neither side compiles its source at every start.
        return {"cwd": self.folder, "env": environment | {"PYTHONDONTWRITEBYTECODE": ""} | more}

    def fresh(self, name: str) -> Path:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    def value(self, out: str, *options: object) -> Cost:
        tape = ("../pool/policies.csv", "--premiums", "../pool/premiums.csv", "--as-of", _DAY)
        return run("value", *tape, "--out", self.fresh(out), *options, **self.where())

    def night(self, out: str = "night") -> Cost:
        return self.value(out, "--stages", _STAGES, "--direct")

    def served(self) -> Cost:
        """From the request for a run, made once `serve` is idle, to the book's page, which is its last file."""
        book = shutil.copytree(self.folder.parent / "pool", self.fresh("served"))
        with _prefect_server(self.folder.parent) as api:
            where = self.where(PREFECT_API_URL=str(api.base_url).rstrip("/"))
            sets = ("--set", f"book.stages={_STAGES}", "--set", f"book.name={self.folder.name}")
            with _running("-m", "flows", "serve", book, *sets, **where) as serving:
                ours = {"deployments": {"name": {"any_": [f"{self.folder.name}-on-demand"]}}}
                _wait_until(lambda: _is_idle(serving) and api.post("/deployments/filter", json=ours).json(), serving)
                [deployment] = api.post("/deployments/filter", json=ours).json()
                start, asked = time.perf_counter(), {"parameters": {"as_of": _DAY}}
                api.post(f"/deployments/{deployment['id']}/create_flow_run", json=asked).raise_for_status()
                _wait_until((book / "book.html").exists, serving)
                return Cost(time.perf_counter() - start, 0, 0)

    def grid(self) -> Cost:
        scales = np.linspace(1.02, 1.2, 10).round(2).tolist()
        (self.folder / "grid.toml").write_text(
            f'[[scenario]]\nname = "grid"\nle_scale = {scales}\npremium_scale = {scales}'
        )
        shutil.copytree(self.folder / "warm", self.fresh("grid"), ignore=shutil.ignore_patterns(*_STAGES.split(",")))
        return run("stress", "grid", "--scenarios", "grid.toml", "--direct", **self.where())

    def first(self) -> Cost:
        """Each side's own demo, so the results are not compared: this one has more stages, and another model."""
        self.fresh("empty")
        return run("demo", "--direct", "--out", self.fresh("demo"), **self.where("empty"))

    def million(self) -> Cost:
        tape = self.folder.parent / str(self.rows) / "policies.csv"
        if not tape.exists():
            run("sample", "--policies", self.rows, "--out", tape.parent, **self.where())
        return run("value", tape, "--as-of", _DAY, "--out", self.fresh("million"), "--direct", **self.where())


WORKS: dict[str, Callable[[Side], Cost]] = {
    "night": Side.night,
    "served": Side.served,
    "grid": Side.grid,
    "first": Side.first,
    "million": Side.million,
    "value": lambda side: side.value("value", "--direct"),
    "prefect": lambda side: side.value("prefect"),
    "price": lambda side: run("price", *_POLICY, **side.where()),
    "check": lambda side: run("check", "../pool/policies.csv", "--as-of", _DAY, **side.where()),
}
"""A work that stores results leaves them in a folder of its name."""


@contextlib.contextmanager
def _running(*arguments: object, **where: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, **where) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def _prefect_server(folder: Path) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    start = ("-m", "prefect", "server", "start", "--no-ui", "--host", "127.0.0.1", "--port", port)
    quiet = {"PREFECT_HOME": str(folder / "server"), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60)

    def answers() -> bool:
        with contextlib.suppress(httpx.TransportError):
            return api.get("/health").is_success
        return False

    with _running(*start, env=os.environ | quiet) as server, api:
        _wait_until(answers, server)
        yield api


def _wait_until(is_done: Callable[[], bool], process: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + 600
    while not is_done():
        if process.poll() is not None or time.monotonic() > deadline:
            raise SystemExit(f"this failed: {process.args}")
        time.sleep(0.05)


def _is_idle(serving: subprocess.Popen[bytes]) -> bool:
    def busy_seconds() -> float:
        own = psutil.Process(serving.pid)
        return sum(sum(each.cpu_times()[:2]) for each in (own, *own.children()))

    before = busy_seconds()
    time.sleep(_IDLE_SECONDS)
    return busy_seconds() - before < 0.04 * _IDLE_SECONDS


def differences(old: Path, new: Path) -> tuple[int, list[str]]:
    """How many arrays and columns `old` stores, and the names of those that `new` lacks or has otherwise."""
    same = {}
    for store in old.rglob("*.zarr"):
        for name, array in zarr.open_group(store, mode="r").members(max_depth=None):
            if isinstance(array, zarr.Array):
                place = store.relative_to(old) / name
                same[str(place)] = (new / place).exists() and _same_array(array, zarr.open_array(new / place, mode="r"))
    for file in (file for file in old.rglob("*.csv") if "given" not in file.parts):
        place = file.relative_to(old)
        then, now = (pd.read_csv(side / place, dtype=str) for side in (old, new))
        same |= {f"{place}:{name}": name in now and then[name].equals(now[name]) for name in then}
    return len(same), [name for name, is_same in same.items() if not is_same]


def _same_array(then: Any, now: Any) -> bool:
    if then.shape != now.shape or then.dtype.kind not in "fiu":
        return np.array_equal(then[...], now[...])
    step = then.chunks[0]
    return all(then[at : at + step].tobytes() == now[at : at + step].tobytes() for at in range(0, then.shape[0], step))


def prepare(folder: Path, rows: int) -> tuple[Side, Side]:
    """Fetch the release, and have both sides compile their kernels. What a kept folder has is not done again."""
    old, new = Side(folder / "code", folder / "old", rows), Side(_ROOT, folder / "new", rows)
    if not old.code.exists():
        archive = subprocess.run(["git", "archive", _RELEASE], cwd=_ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old.code, filter="data")
    for side in (old, new):
        side.folder.mkdir(exist_ok=True)
        if not (folder / "pool").exists():
            run("sample", "--policies", 1000, "--out", folder / "pool", **side.where())
        if not (side.folder / "warm" / "report").exists():
            side.night("warm")
    return old, new


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", default=list(WORKS), help=", ".join(WORKS))
    parser.add_argument("--rounds", type=int, default=1, help="the times are medians of so many turns")
    parser.add_argument("--rows", type=int, default=1_000_000, help="the policies of the work `million`")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the compiled kernels for another time")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sides = prepare((chosen.keep or Path(scratch)).absolute(), chosen.rows)
        for name in chosen.works:
            turns = [[WORKS[name](side) for side in sides] for _ in range(chosen.rounds)]
            then, now = np.median([[cost.seconds for cost in turn] for turn in turns], axis=0)
            print(f"{name}: {then:.1f} s in release 0.2 and {now:.1f} s now, {then / now:.2f} times as fast")
            if name != "served":
                print("  peak memory: {:.2f} GB then, and {:.2f} GB now".format(*(x.driver_gb for x in turns[-1])))
            if (sides[0].folder / name).exists():
                count, changed = differences(*(side.folder / name for side in sides))
                print(f"  of {count} stored arrays and columns, these differ: {', '.join(changed) or 'none'}")
            sys.stdout.flush()


if __name__ == "__main__":
    main()
