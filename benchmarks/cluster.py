"""What a valuation and a sweep move on eight workers that share no folder: Dask over TLS, and the run in S3.

It uses the servers of the tests, all on this machine, so its counts carry over to a real cluster and its times do not.
"""

import collections
import subprocess
import sys
import tempfile
from pathlib import Path

from distributed import Client

from benchmarks.commands import sample
from tests.farm import open_farm
from tests.processes import object_store

_RUN = "s3://fund/run"


def _count_traffic(dask_scheduler=None, dask_worker=None) -> None:
    """Have a process count the bytes of its messages, before TLS. Dask's own count misses the arrays in a dataclass."""
    from distributed.comm import tcp

    counts = (dask_scheduler or dask_worker).traffic = collections.Counter()
    encode, decode = tcp.to_frames, tcp.from_frames

    async def to_frames(*arguments, **options):
        frames = await encode(*arguments, **options)
        counts["sent"] += sum(memoryview(frame).nbytes for frame in frames)
        return frames

    async def from_frames(frames, *arguments, **options):
        counts["received"] += sum(memoryview(frame).nbytes for frame in frames)
        return await decode(frames, *arguments, **options)

    tcp.to_frames, tcp.from_frames = to_frames, from_frames


def _totals(client: Client, store) -> dict[str, float]:
    def on_scheduler(dask_scheduler):
        return dask_scheduler.n_tasks, dict(dask_scheduler.traffic), sum(dask_scheduler.proc.cpu_times()[:2])

    tasks, traffic, seconds = client.run_on_scheduler(on_scheduler)
    moved = client.run(lambda dask_worker: dask_worker.traffic["sent"])
    return {
        "tasks": tasks,
        "MB into the scheduler": traffic.get("received", 0) / 1e6,
        "MB out of the scheduler": traffic.get("sent", 0) / 1e6,
        "MB sent by workers": sum(moved.values()) / 1e6,
        "MB stored": store.du("fund") / 1e6,
        "seconds of the scheduler's processor": seconds,
    }


def main(policies: int = 20_000, paths: int = 10_000, scenarios: int = 8, workers: int = 8) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tape, file = sample(folder, policies), folder / "scenarios.toml"
        file.write_text(f'[[scenario]]\nname = "LE"\nle_add_months = {list(range(1, scenarios + 1))}\n')
        commands = {
            "value": (tape, "--as-of", "2026-01-01", "--out", _RUN, "--set", f"simulation.paths={paths}"),
            "stress": (_RUN, "--scenarios", file),
        }
        print(f"{policies:,} policies on {paths:,} paths, {scenarios} scenarios, {workers} workers")
        with object_store(folder) as store, open_farm(folder) as farm:
            store.mkdir("fund")
            for _ in range(workers):
                farm.add_worker("--memory-limit", "4GiB")
            farm.settle(workers)
            with Client(farm.address, set_as_default=False) as client:
                client.run_on_scheduler(_count_traffic)
                client.run(_count_traffic)
                for name, arguments in commands.items():
                    before = _totals(client, store)
                    command = [sys.executable, "-m", "flows", name, *arguments, "--direct", "--scheduler", farm.address]
                    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
                    costs = (f"{x - before[label]:,.1f} {label}" for label, x in _totals(client, store).items())
                    print(f"{name}: {', '.join(costs)}", flush=True)


if __name__ == "__main__":
    main()
