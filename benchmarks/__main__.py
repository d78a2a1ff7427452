"""python -m benchmarks [NAME ...] prints the tables of docs/methods/."""

import importlib
import sys

from fluxdesign import runtime

NAMES = (
    *("totals", "strata", "samples", "draws", "margins", "sizing", "seasons", "schedules", "campaigns"),
    *("pooling", "grids", "records", "annealing", "candidates", "searches", "certificates"),
    *("maps", "surveys", "fitting", "recovery", "field", "round_trip", "requests", "jobs", "release"),
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose among: {', '.join(NAMES)}.")
    runtime.tune()
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
