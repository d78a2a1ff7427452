"""Choose 12 temperatures for measuring the rate of OH + CH4, and compare them with equal spacing.

    python examples/kinetics.py [URL]

The constants are those of Bonard et al. 2002 (doi:10.1021/jp012425t): k = 5.65e-21 · T^3.01 · exp(−959/T),
for 295–668 K. The errors are assumed to be independent, and 5 % of k.
"""

import sys

from client import Client

RUNS = 12
REGION = {"axes": [{"name": "T", "min": 295, "max": 668, "unit": "K"}]}
MODEL = {
    "covariance": {"family": "independent", "variance": 0.05**2},
    "trend": {
        "type": "arrhenius",
        "axis": "T",
        "A": 5.65e-21,
        "mu": -3.01,
        "B": 959,
        "estimate": ["A", "mu", "B"],
        "scale": "log",
    },
}


def main(url: str = "http://127.0.0.1:8000") -> None:
    problem = {"region": REGION, "model": MODEL}
    service = Client(url)
    search = {"type": "points", "size": RUNS}
    plan = service.ask("/optimize", problem | {"criterion": "d_trend", "search": search})
    request = problem | {"design": {"type": "regular_grid", "shape": [RUNS]}, "criteria": ["d_trend"]}
    even = service.ask("/criteria", request)["information"]

    print("Temperatures (K):", ", ".join(f"{point[0]:.0f}" for point in plan["design"]["points"]))
    print(f"\n{'standard error':15}{'equal spacing':>15}{'optimised':>15}{'ratio':>8}")
    optimised = plan["evaluation"]["information"]["standard_errors"]
    for name, before, after in zip(even["parameters"], even["standard_errors"], optimised, strict=False):
        print(f"{name:15}{before:15.3g}{after:15.3g}{after / before:8.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
