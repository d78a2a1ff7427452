"""Simulated campaigns whose true mean is known: requests to /estimate, for measuring its coverage."""

import itertools

import numpy as np
from scipy.signal import lfilter

from tests.support.requests import polygon, region

SHAPE = (260, 300)
DAYS = 180


def gaussian(generator: np.random.Generator, reach: float, nugget: float) -> np.ndarray:
    """A field of variance 1 on the torus, with an exponential correlation of range `reach`."""
    x, y = (np.minimum(np.arange(side), side - np.arange(side)) for side in SHAPE)
    spectrum = np.fft.rfft2(np.exp(-np.hypot(x[:, None], y) / reach)).real.clip(0)
    field = np.fft.irfft2(np.fft.rfft2(generator.normal(size=SHAPE)) * np.sqrt(spectrum), SHAPE)
    return np.sqrt(1 - nugget) * field + np.sqrt(nugget) * generator.normal(size=SHAPE)


def shifted_values(field: np.ndarray, points: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """The values at the points, after a random shift of the field on the torus, which keeps its mean."""
    cells = (points.astype(int) + generator.integers(SHAPE)) % SHAPE
    return np.asarray(field[cells[:, 0], cells[:, 1]])


def strip(low, high, height=SHAPE[1]):
    return polygon([(low, 0), (high, 0), (high, height), (low, height)])


def skewed(generator, deviation):
    """A lognormal field of mean 1, whose logarithm has this standard deviation."""
    field = np.exp(
        deviation * gaussian(generator, generator.choice([5, 15, 40]), generator.uniform(0.1, 0.6))
    )
    return field / field.mean()


def stratified(generator, fields, sizes, as_classes=False):
    """Strips of any width, one for each size, whose means differ up to a hundredfold. Gives the truth too."""
    widths = 0.03 + generator.dirichlet(np.ones(len(sizes)))
    edges = np.round(np.append(0, widths.cumsum() / widths.sum()) * SHAPE[0]).astype(int)
    levels = generator.permutation(
        [1, *10 ** generator.uniform(0, 2, len(sizes) - 2), 10 ** generator.uniform(1, 2)]
    )
    points, values, truth = [], [], 0.0
    for low, high, size, level in zip(edges, edges[1:], sizes, levels, strict=False):
        field = level * np.roll(fields[generator.integers(len(fields))], generator.integers(SHAPE), (0, 1))
        points.append(generator.uniform([low, 0], [high, SHAPE[1]], (size, 2)))
        values.append(field[tuple(points[-1].astype(int).T)])
        truth += field[low:high].sum() / field.size
    request = {"points": np.vstack(points).tolist(), "values": np.concatenate(values).tolist(), "level": 0.9}
    if not as_classes:
        strata = [
            {"name": f"s{low}", "polygon": strip(low, high)}
            for low, high in itertools.pairwise(edges.tolist())
        ]
        return request | {"region": region((0, SHAPE[0]), (0, SHAPE[1]), strata=strata)}, truth
    cells = np.arange(SHAPE[0]) + 0.5
    table = {
        "points": [[x, 0] for x in cells.tolist()],
        "columns": {"cover": [f"c{index}" for index in np.searchsorted(edges, cells)]},
    }
    where = region((0, SHAPE[0]), (0, SHAPE[1]), covariates=table)
    return request | {"region": where, "trend": {"type": "linear", "terms": ["cover"]}}, truth


def revisited(generator, fields, collars, visits, weather=0.0, missed=0.0, jitter=0.0, day_axis=True):
    """Collars that keep their level, times a season and `weather` that all share, times noise of 20 %.

    A share of the readings is `missed`, and each position is logged with an error of `jitter`.
    """
    field, days = fields[generator.integers(len(fields))], np.arange(DAYS)
    shocks = lfilter([0.8], [1, -0.6], generator.normal(size=DAYS))
    course = np.exp(weather * (shocks - 1.5 * np.cos(2 * np.pi * days / DAYS)))
    places = generator.random((collars, 2)) * SHAPE
    levels, dates = (
        shifted_values(field, places, generator),
        (np.arange(visits) + generator.random()) * DAYS / visits,
    )
    collar, visit = np.nonzero(generator.random((collars, visits)) >= missed)
    values = levels[collar] * course[dates.astype(int)][visit] * generator.normal(1, 0.2, len(collar))
    points = np.clip(places[collar] + generator.normal(0, jitter, (len(collar), 2)), 0, SHAPE)
    spans = [(0, SHAPE[0]), (0, SHAPE[1]), (0, DAYS)][: 2 + day_axis]
    request = {
        "region": region(*spans),
        "points": np.column_stack([points, dates[visit]])[:, : len(spans)].tolist(),
    }
    return request | {"values": values.tolist(), "level": 0.9}, field.mean() * course.mean()
