"""Every answer from a request's JSON, by plain dense numpy. Nothing here shares code with the product."""

import itertools
from functools import cached_property

import numpy as np
import pyproj
import shapely

PROFILES = {
    "exponential": lambda r: np.exp(-r),
    "gaussian": lambda r: np.exp(-(r**2)),
    "spherical": lambda r: np.where(r < 1, 1 - 1.5 * r + 0.5 * r**3, 0),
    "matern32": lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r),
    "matern52": lambda r: (1 + 5**0.5 * r + 5 * r**2 / 3) * np.exp(-(5**0.5) * r),
    "independent": lambda r: 0 * r,
}
# Regions wider than this many degrees are on the globe in these tests; narrower ones are far smaller.
GLOBAL_SPAN = 100
GEOCENTRIC = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)


def listed(region, design):
    """The points of a design of any type."""
    spans = [(axis["min"], axis["max"]) for axis in region["axes"]]
    if design["type"] == "points":
        return np.array(design["points"], dtype=float)
    if design["type"] == "monotonic":
        return np.linspace(*np.transpose(spans), design["size"])
    levels = design.get("levels") or [
        np.linspace(*span, n) for span, n in zip(spans, design["shape"], strict=True)
    ]
    return np.array(list(itertools.product(*levels)), dtype=float)


class Site:
    """A region of two axes."""

    def __init__(self, region):
        self.region, self.names = region, [axis["name"] for axis in region["axes"]]
        self.lower, self.upper = np.array(
            [[axis[end] for axis in region["axes"]] for end in ("min", "max")], dtype=float
        )
        self.in_degrees = region.get("crs") == "EPSG:4326"
        self.on_globe = self.in_degrees and self.upper[0] - self.lower[0] > GLOBAL_SPAN

    @cached_property
    def _plane(self):
        longitude, latitude = (self.lower + self.upper) / 2
        return pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")

    def flat(self, points):
        """The coordinates that slopes refer to."""
        return np.column_stack(self._plane(*points.T)) if self.in_degrees and not self.on_globe else points

    def positions(self, points):
        """The coordinates in which distance is Euclidean."""
        if self.on_globe:
            return np.column_stack(GEOCENTRIC.transform(*points.T, np.zeros(len(points))))
        return self.flat(points)

    def distances(self, first, second):
        return np.linalg.norm(self.positions(first)[:, None] - self.positions(second), axis=2)

    def covers(self, points):
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=1)
        if "polygon" not in self.region:
            return inside
        return inside & shapely.intersects_xy(shapely.geometry.shape(self.region["polygon"]), *points.T)

    def column(self, name, points):
        table = self.region["covariates"]
        nearest = self.distances(points, np.array(table["points"])).argmin(axis=1)
        return np.array(table["columns"][name])[nearest]

    def cells(self, count, shift):
        """Places and weights for a mean: the targets, or a Fibonacci lattice weighted by area."""
        if "targets" in self.region:
            targets = np.array(self.region["targets"], dtype=float)
            return targets, np.full(len(targets), 1 / len(targets))
        index = np.arange(count)
        unit = np.column_stack([index / count, index * round(count * 0.6180339887498949) / count])
        places = self.lower + (unit + shift) % 1 * (self.upper - self.lower)
        places = places[self.covers(places)]
        latitudes = np.radians(places[:, 1]) * self.in_degrees
        weights = np.cos(latitudes) / (1 - 0.00669438 * np.sin(latitudes) ** 2) ** 2
        return places, weights / weights.sum()


class Dense:
    """Universal kriging from one design."""

    def __init__(self, region, model, points, errors=None):
        self.site, self.points = Site(region), np.asarray(points, dtype=float)
        self.given, self.trend = model["covariance"], model.get("trend", {"type": "constant"})
        self.family = self.given.get("family", "ou")
        self.variance, self.nugget = self.given.get("variance", 1), self.given.get("nugget", 0)
        self.rates = np.array(self.given.get("rates", [1.0]), dtype=float)
        self.extra = np.square(errors) if errors else np.zeros(len(self.points))
        if "noise" in self.given:
            self.extra = self.extra + self.site.column(self.given["noise"], self.points)
        self.matrix = self._matrix(self.rates, self.variance, self.nugget)
        self.inverse, self.design = np.linalg.inv(self.matrix), self.regressors(self.points)
        self.information = self.design.T @ self.inverse @ self.design

    def correlation(self, first, second, rates=None):
        first, second = self.site.positions(first), self.site.positions(second)
        lags = [first[:, axis, None] - second[:, axis] for axis in range(first.shape[1])]
        angle = np.radians(self.given.get("azimuth", 90))
        lags[:2] = (
            np.sin(angle) * lags[0] + np.cos(angle) * lags[1],
            np.sin(angle) * lags[1] - np.cos(angle) * lags[0],
        )
        scaled = [
            rate * lag for rate, lag in zip(itertools.cycle(self.rates if rates is None else rates), lags)
        ]
        if self.family == "ou":
            return np.exp(-sum(map(np.abs, scaled)))
        return PROFILES[self.family](np.sqrt(sum(map(np.square, scaled))))

    def _matrix(self, rates, variance, nugget):
        errors = nugget + self.extra + variance * (self.family == "independent")
        return variance * self.correlation(self.points, self.points, rates) + np.diag(errors)

    def _law(self, points):
        t = points[:, self.site.names.index(self.trend["axis"])]
        value = self.trend["A"] * t ** -self.trend["mu"] * np.exp(-self.trend["B"] / t)
        return t, value

    def offset(self, points):
        if self.trend["type"] != "arrhenius":
            return np.zeros(len(points))
        value = self._law(points)[1]
        return np.log(value) if self.trend["scale"] == "log" else value

    def regressors(self, points):
        if self.trend["type"] == "arrhenius":
            t, value = self._law(points)
            by_name = {"A": np.full(len(t), 1 / self.trend["A"]), "mu": -np.log(t), "B": -1 / t}
            columns = np.column_stack([by_name[name] for name in self.trend["estimate"]])
            return columns if self.trend["scale"] == "log" else columns * value[:, None]
        columns = [np.ones(len(points))]
        for name in self.trend.get("terms", self.site.names) if self.trend["type"] == "linear" else []:
            if name in self.site.names:
                # Centring changes neither the determinant nor the kriging.
                centre = self.site.flat((self.site.lower + self.site.upper)[None] / 2)
                columns.append((self.site.flat(points) - centre)[:, self.site.names.index(name)])
            elif (own := self.site.column(name, points)).dtype.kind == "U":
                columns += [
                    own == label for label in sorted(set(self.site.region["covariates"]["columns"][name]))[1:]
                ]
            else:
                columns.append(own)
        return np.column_stack(columns).astype(float)

    @property
    def identified(self):
        sizes = np.linalg.norm(self.design, axis=0)
        return sizes.all() and np.linalg.matrix_rank(self.design / sizes, tol=1e-9) == len(sizes)

    def _weights(self, covariances, regressors):
        """Kriging weights (points × targets), and the Lagrange multipliers."""
        missed = regressors.T - self.design.T @ self.inverse @ covariances
        multipliers = np.linalg.solve(self.information, missed)
        return self.inverse @ (covariances + self.design @ multipliers), multipliers

    def predict(self, places, values=None):
        covariances, regressors = (
            self.variance * self.correlation(self.points, places),
            self.regressors(places),
        )
        weights, multipliers = self._weights(covariances, regressors)
        prior = self.variance * (self.family != "independent")
        errors = prior - (weights * covariances).sum(axis=0) + (multipliers * regressors.T).sum(axis=0)
        means = (
            None if values is None else self.offset(places) + (values - self.offset(self.points)) @ weights
        )
        return means, errors

    def _from_rows(self, rows, place, values):
        """Kriging from some of the points, or None if no weights on them are unbiased for the place."""
        covariances = self.variance * self.correlation(self.points[rows], place)[:, 0]
        sizes = np.abs(self.design).max(axis=0)
        design, wanted = self.design[rows] / sizes, self.regressors(place)[0] / sizes
        left, heights, right = np.linalg.svd(design)
        rank = np.count_nonzero(heights > 1e-9 * heights[0])
        weights, free = left[:, :rank] @ (right[:rank] @ wanted / heights[:rank]), left[:, rank:]
        if np.abs(weights @ design - wanted).max() > 1e-7:
            return None
        matrix = self.matrix[np.ix_(rows, rows)]
        weights += free @ np.linalg.solve(free.T @ matrix @ free, free.T @ (covariances - matrix @ weights))
        prior = self.variance * (self.family != "independent")
        mean = self.offset(place)[0] + (values - self.offset(self.points))[rows] @ weights
        return mean, prior - 2 * weights @ covariances + weights @ matrix @ weights

    def predict_locally(self, places, values, neighbours):
        """The means, the errors, and the number of nearest points that each place needed."""
        found = []
        for place, distances in zip(places, self.site.distances(places, self.points), strict=True):
            count, order = neighbours, np.argsort(distances)
            while (kriged := self._from_rows(order[:count], place[None], values)) is None:
                count *= 2
            found.append((*kriged, count))
        return np.transpose(found)

    def imspe(self):
        places, shares = self.site.cells(17711, [0.3 / 17711, 0.4])
        return float(self.predict(places)[1] @ shares) / self.variance

    def block(self, values=None, count=2584):
        """The mean and its error variance, from two lattices, so that no node meets itself."""
        rules = [self.site.cells(count, shift) for shift in ([0.1237, 0.4119], [0.6421, 0.2741])]
        covariances = np.column_stack(
            [self.variance * self.correlation(self.points, at) @ own for at, own in rules]
        )
        weights, _ = self._weights(covariances, np.array([own @ self.regressors(at) for at, own in rules]))
        (first, first_shares), (second, second_shares) = rules
        between = self.variance * first_shares @ self.correlation(first, second) @ second_shares
        error = between - np.vdot(weights, covariances[:, ::-1]) + weights[:, 0] @ self.matrix @ weights[:, 1]
        if values is None:
            return None, float(error)
        offset = np.mean([own @ self.offset(at) for at, own in rules])
        return float(offset + (values - self.offset(self.points)) @ weights.mean(axis=1)), float(error)

    def covariance_information(self):
        parameters = np.array([*self.rates, self.variance, self.nugget])
        places = {
            "rates": range(len(self.rates)),
            "variance": [len(self.rates)],
            "nugget": [len(self.rates) + 1],
        }
        estimate = ["variance"] if self.family == "independent" else self.given.get("estimate", ["rates"])
        slopes = []
        for index in itertools.chain(*(places[name] for name in estimate)):
            step = 1e-5 * (parameters[index] or 1) * np.eye(len(parameters))[index]
            up, down = (self._matrix(own[:-2], *own[-2:]) for own in (parameters + step, parameters - step))
            slopes.append(self.inverse @ (up - down) / (2 * step.sum()))
        return np.array([[np.trace(a @ b) / 2 for a in slopes] for b in slopes])

    def criterion(self, name):
        """The `log_value` of a D criterion, and the `value` of any other."""
        if name == "entropy":
            return 0.5 * (len(self.points) * (1 + np.log(2 * np.pi)) + np.linalg.slogdet(self.matrix)[1])
        if name in ("imspe", "block_mspe"):
            return self.imspe() if name == "imspe" else self.block()[1] / self.variance
        on_trend = np.linalg.slogdet(self.information)[1] * (name != "d_covariance") if self.identified else 0
        return on_trend + (np.linalg.slogdet(self.covariance_information())[1] if name != "d_trend" else 0)
