"""Speed, as ratios to a yardstick measured in the same run. Each module has a `main`; `make bench` runs them all."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
