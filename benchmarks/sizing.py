"""The time that /sample-size takes for a margin, against the last release in the same run."""

from typing import Any

from benchmarks.release import RELEASE, Answered, both_sides
from benchmarks.report import header, row
from tests.support.requests import model, polygon, region

Request = dict[str, Any]
SHORE = polygon([(0, 40), (150, 0), (260, 90), (230, 300), (120, 200), (20, 270)])
LAKE = region((0, 260), (0, 300), polygon=SHORE)
RANGES, NUGGET_SHARE = (15, 30, 60), 0.2
# Of a field whose mean is 1: its standard deviation, for a margin and for a relative margin, and the points
# allowed. The rows need about 90, 300 and 900 points.
ROWS = [(1.37, 0.85, 500), (2.9, 1.7, 500), (5.4, 3.3, 1200)]
MARGIN = 0.2
# The release would take minutes over a larger one.
MOST_COMPARED = 500


def request(deviation: float, most: int, target: Request) -> Request:
    variances = {"variance": (1 - NUGGET_SHARE) * deviation**2, "nugget": NUGGET_SHARE * deviation**2}
    scenarios = [model(1 / reach, family="exponential", **variances) for reach in RANGES]
    return {
        "region": LAKE,
        "model": scenarios[1],
        "robust": {"rule": "maximin", "models": scenarios},
        "search": {"type": "points", "size": most},
        "target": target,
        "effort": "quick",
    }


def fresh(body: Request, released: bool = False) -> Answered:
    """In a new process, so that its peak is this request's. A small request first loads the libraries."""
    with both_sides() as sides:
        sides[released]("sample-size", request(0.5, 50, {"margin": MARGIN}))
        return sides[released]("sample-size", body)


def cells(run: Answered) -> list[str]:
    return [str(run.size), f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"]


def main() -> None:
    """The release has no relative margin, so that is set against its margin of about as many points."""
    header(
        "target",
        "size known after",
        "points",
        "whole request",
        f"points of `{RELEASE}`",
        "its request",
        "ratio",
    )
    for deviation, variation, most in ROWS:
        plain = request(deviation, most, {"margin": MARGIN})
        relative = request(variation, most, {"relative_margin": MARGIN, "mean": 1})
        then = fresh(plain, released=True) if most <= MOST_COMPARED else None
        for name, body in {"`margin`": plain, "`relative_margin`": relative}.items():
            now = fresh(body)
            compared = [*cells(then), f"{now.seconds / then.seconds:.2f}"] if then else [""] * 3
            row(name, f"{now.sized:.1f} s", *cells(now), *compared)


if __name__ == "__main__":
    main()
