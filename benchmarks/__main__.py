"""Run the named benchmarks, or all, each in a process of its own."""

import subprocess
import sys

ALL = (
    "kernel",
    "release",
    "expected",
    "poisson_fit",
    "models",
    "reading",
    "soa_tables",
    "offers",
    "trading",
    "premiums",
    "learning",
    "cohorts",
    "ranges",
    "estimate",
    "sweep",
    "scenarios",
    "carriers",
    "fund",
    "pipeline",
    "cluster",
    "million",
)

failed = []
for name in sys.argv[1:] or ALL:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"did not run: {', '.join(failed)}" if failed else 0)
