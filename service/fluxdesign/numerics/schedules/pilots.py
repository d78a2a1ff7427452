"""What a pilot says about how its flux varies, and how far that may be from the truth."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.schedules.learning import Roughness, learn_fluctuation
from fluxdesign.numerics.schedules.skewness import shape_of_skewness, skewed, with_hidden_tail
from fluxdesign.numerics.schedules.variation import CASES, Scatter, SeasonalCurve, Timetable, Variability
from fluxdesign.numerics.totals.tails import skew_of_sum, unit_length

# Levels and a course are fitted to a table with gaps by turns. A table without gaps needs one turn.
FITTING_TURNS = 12
# The seasonal curve gains a degree for each so many rounds, up to one that can draw a peak with flat flanks.
ROUNDS_A_DEGREE, HIGHEST_DEGREE = 3, 4
# The true mean is taken to be at least this share of the pilot's, so that no case is infinitely hard.
LEAST_MEAN = 0.05
# A flux keeps this share of its gross size when one sign outweighs the other by three to one.
ONE_SIDED = 0.5
# The doubt that a larger pilot leaves is scaled from this one's, by the square root of its sites.
MOST_SIMULATED_SITES = 100


@dataclass(frozen=True, eq=False)
class StratumTable:
    """One stratum's readings, as sites × rounds with NaN for a gap. Every round has two or more."""

    values: Array
    share: float
    """Of the area."""

    @cached_property
    def readers(self) -> Indices:
        """The number of sites that were read in each round."""
        return np.asarray(np.isfinite(self.values).sum(axis=0))

    @cached_property
    def course(self) -> Array:
        """The mean of all sites in each round, as if none were missing: level + course, by least squares."""
        course = np.nanmean(self.values, axis=0)
        for _ in range(FITTING_TURNS * bool(np.isnan(self.values).any())):
            levels = np.nanmean(self.values - course, axis=1, keepdims=True)
            course = np.nanmean(self.values - (levels - levels.mean()), axis=0)
        return np.asarray(course)

    def offsets(self, weights: Array) -> Array:
        """Each site's weighted mean departure from the course, over the rounds that it was read in."""
        offsets = np.nansum((self.values - self.course) * weights, axis=1) / (
            np.isfinite(self.values) @ weights
        )
        return np.asarray(offsets - offsets.mean())

    def own_courses(self, weights: Array) -> Array:
        """Each site less its level and the course, enlarged for the part that the course took from it."""
        residuals = self.values - self.course - self.offsets(weights)[:, None]
        return np.asarray(residuals * np.sqrt(self.readers / (self.readers - 1)))


@dataclass(frozen=True, eq=False)
class PilotTable:
    """One treatment's readings, with the same rounds in every stratum."""

    timetable: Timetable
    strata: list[StratumTable]

    @cached_property
    def course(self) -> Array:
        return np.asarray(sum(stratum.share * stratum.course for stratum in self.strata))

    @cached_property
    def mean(self) -> float:
        return float(self.timetable.weights @ self.course)

    @cached_property
    def offsets(self) -> list[Array]:
        """By stratum, how far each site's sum lies from the stratum's, times the stratum's share."""
        return [stratum.share * stratum.offsets(self.timetable.weights) for stratum in self.strata]

    @cached_property
    def sampling_error(self) -> float:
        return math.sqrt(sum(offsets.var(ddof=1) / len(offsets) for offsets in self.offsets))

    @cached_property
    def gross(self) -> float:
        """The size that the mean would have if uptake and emission added up, and did not cancel."""
        sizes = sum(stratum.share * np.nanmean(np.abs(stratum.values), axis=0) for stratum in self.strata)
        return max(float(self.timetable.weights @ sizes), abs(self.mean))

    @property
    def one_sided(self) -> bool:
        """Whether the flux is mainly a source, or mainly a sink."""
        return abs(self.mean) > ONE_SIDED * self.gross

    @property
    def standard_error(self) -> float:
        """Of the mean, with the course's departures from its lines taken as noise."""
        roughness = Roughness(self.timetable.times, self.course[None]).mean_square
        return math.sqrt(self.sampling_error**2 + roughness * (self.timetable.weights**2).sum())

    @cached_property
    def own_courses(self) -> list[Array]:
        """By stratum, as shares of the mean, times the stratum's share."""
        return [each.own_courses(self.timetable.weights) * each.share / self.mean for each in self.strata]

    @cached_property
    def course_noise(self) -> float:
        """The roughness that the sites' own courses add to the relative course."""
        return sum(
            Roughness(self.timetable.times, courses).mean_square * float(np.mean(1 / stratum.readers))
            for stratum, courses in zip(self.strata, self.own_courses, strict=True)
        )


def _shape_of_sums(sums: Array) -> float:
    """The skew that the sums show or, if they have one sign, that of lognormal sums if it is more."""
    seen = shape_of_skewness(skew_of_sum(sums - sums.mean()) * math.sqrt(len(sums)))
    has_one_sign = sums.any() and (sums.min() >= 0 or sums.max() <= 0)
    return max(seen, float(sums.std(ddof=1) / abs(sums.mean())) if has_one_sign else 0.0)


def learn_variability(pilot: PilotTable, seed: int) -> Variability:
    """The cases that could have given this pilot.

    For each case, a pilot of as many sites is simulated. The true scatter and mean are taken to stand to the
    real pilot's as the simulation's own stand to that simulated pilot's. For normal sums this gives the usual
    χ² and t distributions; for skewed ones it also allows for the hot spots that a small pilot tends to miss.
    """
    timetable, true_means, strata = pilot.timetable, np.ones(CASES), []
    of_sites, of_courses = np.random.default_rng(seed).spawn(2)
    for stratum, offsets, courses in zip(pilot.strata, pilot.offsets, pilot.own_courses, strict=True):
        part = stratum.share * float(timetable.weights @ stratum.course) / pilot.mean
        sums = part + offsets / pilot.mean
        own = learn_fluctuation(timetable.times, courses, of_courses, 1 - 1 / len(sums))
        readings = own.miss(timetable)
        levels, cancelled = np.maximum(sums.var(ddof=1) - readings, 0), float(np.abs(sums).mean()) - abs(part)
        seen = Scatter(levels, own, with_hidden_tail(_shape_of_sums(sums)), part, cancelled)
        count = min(len(sums), MOST_SIMULATED_SITES)
        sample = skewed(of_sites.standard_normal((count, CASES)), seen.shape_on(timetable))
        narrowing = math.sqrt(count / len(sums))
        variances = sums.var(ddof=1) / sample.var(axis=0, ddof=1) ** narrowing
        true_means -= np.sqrt(variances) * sample.mean(axis=0) * narrowing
        strata.append(replace(seen, levels=np.maximum(variances - readings, 0)))
    relative, degree = pilot.course / pilot.mean, min(len(timetable.times) // ROUNDS_A_DEGREE, HIGHEST_DEGREE)
    curve = Polynomial.fit(timetable.times, relative, degree)
    swings = (relative - curve(timetable.times))[None]
    course = learn_fluctuation(timetable.times, swings, of_courses, 1.0, pilot.course_noise, pilot.one_sided)
    # Days that scale the whole flux change no share of it. But where parts of it cancel, they shift the mean.
    cancelling = 1 - abs(pilot.mean) / pilot.gross
    true_means += cancelling * np.sqrt(course.miss(timetable)) * of_sites.standard_normal(CASES)
    factors = np.maximum(np.abs(true_means), LEAST_MEAN) ** -2
    strata = [
        replace(each, levels=each.levels * factors, courses=each.courses.times_by(factors)) for each in strata
    ]
    return Variability(
        course.times_by(factors), strata, SeasonalCurve(curve), pilot.gross / abs(pilot.mean) - 1
    )


def course_correlation(first: PilotTable, second: PilotTable, rounds: tuple[Indices, Indices]) -> float:
    """How alike two treatments' shared courses are from visit to visit, in the `rounds` that they share.

    The sites' own noise weakens the correlation that is seen, and is taken out. The answer is from 0 to 1.
    """
    times = first.timetable.times[rounds[0]]
    sides = [
        (Roughness(times, pilot.course[None, shared] / pilot.mean), pilot.course_noise)
        for pilot, shared in zip((first, second), rounds, strict=True)
    ]
    covariance = float(np.mean(sides[0][0].departures * sides[1][0].departures))
    scale = math.sqrt(math.prod(max(roughness.mean_square - noise, 0) for roughness, noise in sides))
    return min(max(covariance / scale, 0.0), 1.0) if scale else 0.0


def pair_correlations(
    sides: list[tuple[PilotTable, Variability]], pairs: list[Indices], seed: int
) -> Array | None:
    """For each case, the correlation of the levels of a pair's two sites. None if too few pairs are whole.

    `pairs` numbers the pair of each site of each side. The correlation of their sums is uncertain as
    Fisher's z is, and is then raised by what the errors of the readings took from it.
    """
    whole = np.intersect1d(pairs[0], pairs[1])
    if (freedom := len(whole) - len(sides[0][0].strata)) < 2:
        return None
    means = []
    for (pilot, _), pair_of in zip(sides, pairs, strict=True):
        standardised = unit_length(np.concatenate(pilot.offsets) / pilot.mean) * math.sqrt(len(pair_of))
        means.append(np.bincount(pair_of, standardised)[whole] / np.bincount(pair_of)[whole])
    seen = float(np.clip(np.mean(means[0] * means[1]), -1 + 1e-9, 1 - 1e-9))
    doubts = np.random.default_rng(seed).standard_normal(CASES) / math.sqrt(freedom - 1)
    correlations = np.tanh(math.atanh(seen) + doubts)
    for pilot, variability in sides:
        levels, readings = (part.sum(axis=(1, 2)) for part in variability.errors(pilot.timetable)[:2])
        correlations *= np.sqrt((levels + readings) / np.maximum(levels, 1e-100))
    return np.asarray(np.clip(correlations, -1, 1))
