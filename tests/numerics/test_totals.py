import numpy as np
import pytest
from scipy import integrate, stats
from scipy.spatial.distance import cdist
from scipy.special import softmax

from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.model.trends import Constant, Linear
from fluxdesign.numerics.search.robust import Found
from fluxdesign.numerics.search.sizing import PowerLaw, Trial
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.block import krige_block
from fluxdesign.numerics.totals.amount import reaches
from fluxdesign.numerics.totals.cubature import partition
from fluxdesign.numerics.totals.mixtures import Mixtures
from fluxdesign.numerics.totals.posterior import Learner, by_share, trust
from fluxdesign.numerics.totals.prior import LOG_SHARE_WEIGHTS, SHARES
from fluxdesign.numerics.totals.spread import nearest_shares
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.numerics.totals.tails import kurtosis, rank_correlation, skew_of_sum

GENERATOR = np.random.default_rng(0)
POINTS, TARGETS = GENERATOR.random((25, 2)), GENERATOR.random((200, 2))
VALUES = np.sin(4 * POINTS[:, 0]) + POINTS[:, 1] + 0.3 * GENERATOR.normal(size=25)
SQUARE = Region(np.zeros(2), np.ones(2))
AT_TARGETS = Region(np.zeros(2), np.ones(2), targets=TARGETS)


def survey(points=POINTS, region=AT_TARGETS, trend=None, errors=None):
    covariance = Covariance(KERNELS["exponential"], np.ones(2), shared=True, errors=errors)
    return Survey(points, Model(covariance, trend or Constant()), region.support)


def dense(rate, field, noise, linear=False):
    """The kriged mean of the targets, its error variance, r′K⁻¹r and ln|K||M|, from the bordered system."""
    matrix = field * np.exp(-rate * cdist(POINTS, POINTS)) + np.diag(noise * np.ones(len(POINTS)))
    trend, trend_mean = (
        np.column_stack([np.ones(len(own)), own])[:, : 1 + 2 * linear] for own in (POINTS, TARGETS)
    )
    bordered = np.block([[matrix, trend], [trend.T, np.zeros((trend.shape[1],) * 2)]])
    right = np.append(field * np.exp(-rate * cdist(POINTS, TARGETS)).mean(axis=1), trend_mean.mean(axis=0))
    weights, padded = np.linalg.solve(bordered, right), np.append(VALUES, np.zeros(trend.shape[1]))
    variance = field * np.exp(-rate * cdist(TARGETS, TARGETS)).mean() - weights @ right
    return (
        weights @ padded,
        variance,
        padded @ np.linalg.solve(bordered, padded),
        np.linalg.slogdet(bordered)[1],
    )


def table(candidates):
    rotated = candidates.spectrum.rotate(VALUES)
    return np.column_stack(
        [candidates.weights @ rotated, candidates.variances, candidates.squares(rotated), candidates.log_det]
    )


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("with_errors", [False, True])
def test_candidates_match_dense_kriging(linear, with_errors):
    errors = np.linspace(0, 0.5, 25) if with_errors else None
    own = survey(trend=Linear((0, 1), ("x", "y")) if linear else None, errors=errors)
    if with_errors:
        variances = np.array([0.01, 1, 30])
        found = table(
            Mixtures(own, own.spectrum(np.full(2, 3.0), 0.2), np.ones(3), variances, 0.8 * variances)
        )
        expected = np.array([dense(3, 0.8 * each, 0.2 * each + errors, linear) for each in variances])
    else:
        found = table(by_share(own, np.full(2, 3.0)))
        expected = np.array([dense(3, 1 - share, share, linear) for share in SHARES])
    # The regressors' basis adds a constant to the log determinant.
    found[:, 3] += expected[0, 3] - found[0, 3]
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


def test_the_posterior_matches_a_fine_dense_sum():
    learner = Learner(survey())
    rates = [learner.prior.rates((place,))[0] for place in (np.arange(24) + 0.5) / 24]
    means, variances, squares, log_dets = np.array(
        [[dense(rate, 1 - share, share) for share in SHARES] for rate in rates]
    ).transpose(2, 0, 1)
    power = trust(VALUES - VALUES.mean())
    chances = softmax(LOG_SHARE_WEIGHTS - 0.5 * power * (log_dets + 24 * np.log(squares)))
    mean, posterior = np.vdot(chances, means), learner.posterior(VALUES)
    variance = np.vdot(chances, variances * squares / 24 + (means - mean) ** 2)
    assert posterior.mean == pytest.approx(mean, abs=0.01 * variance**0.5)
    assert posterior.variance == pytest.approx(variance, rel=0.01)
    assert posterior.weights @ VALUES == pytest.approx(posterior.mean)


def test_the_rules_give_the_block_variance_of_an_area():
    own, share = survey(region=SQUARE), SHARES[30]
    covariance = Covariance(KERNELS["exponential"], np.full(2, 4.0), 1 - share, share)
    exact = (1 - share) * krige_block(solver_for(POINTS, Model(covariance)), SQUARE).variance
    draws = [by_share(own, covariance.rates).variances[30] for _ in range(13)]
    assert np.mean(draws) == pytest.approx(exact, rel=0.04)


def test_vanishing_errors_change_little():
    plain, tiny = (Learner(survey(errors=own)).posterior(VALUES) for own in (None, np.full(25, 1e-12)))
    assert tiny.mean == pytest.approx(plain.mean, abs=0.05 * plain.variance**0.5)
    assert tiny.variance**0.5 == pytest.approx(plain.variance**0.5, rel=0.06)


@pytest.mark.parametrize("width", [0.3, 0.03, 0.003])
def test_the_cubature_finds_a_peak_of_any_width(width):
    def log_density(place):
        return -0.5 * ((place[0] - 0.44) / width) ** 2

    cells = partition(log_density, 1, 21, 0.3 / width**2 / 100)
    assert sum(np.exp(cell.log_volume) for cell in cells) == pytest.approx(1)
    mass = sum(np.exp(log_density(cell.centre) + cell.log_volume) for cell in cells)
    assert mass == pytest.approx(
        integrate.quad(lambda x: np.exp(log_density([x])), 0, 1, points=[0.44])[0], rel=0.15
    )


def test_reaches_are_students_without_skew_and_grow_with_it():
    assert reaches(0, 30, 29, 0.9) == pytest.approx([stats.t.ppf(0.95, 29)] * 2)
    below, above = np.transpose([reaches(skew, 30, 29, 0.9) for skew in np.linspace(-1, 1, 41)])
    assert (np.diff(above) >= 0).all()
    np.testing.assert_allclose(below, above[::-1])


def test_the_statistics_match_scipy_at_any_scale():
    values = np.round(np.exp(VALUES))
    centred = 1e150 * (values - values.mean())
    assert kurtosis(centred) == pytest.approx(stats.kurtosis(values, fisher=False))
    assert skew_of_sum(centred) == pytest.approx(stats.skew(values) / 5)
    assert rank_correlation(values, POINTS[:, 1]) == pytest.approx(stats.spearmanr(values, POINTS[:, 1])[0])


def test_repeats_divide_their_share_of_the_region():
    shares = nearest_shares(np.array([[0.1, 0.5], [0.5, 0.5], [0.1, 0.5]]), SQUARE, survey().model.covariance)
    np.testing.assert_allclose(shares, [0.15, 0.7, 0.15], atol=1e-3)


@pytest.mark.parametrize(("stations", "power"), [(0, 0.5), (0, 0.75), (0, 2), (200, 0.6), (0, 0.05)])
@pytest.mark.parametrize("needed", [1, 7, 60, 700, 1000, 5000])
def test_the_power_law_settles_in_few_trials(stations, power, needed):
    sizes = PowerLaw(1000, stations)
    while not sizes.settled:
        size = sizes.propose()
        shortfall = ((needed - 0.5 + stations) / (size + stations)) ** power
        sizes.record(size, Trial(Found(POINTS, "", ""), shortfall))
    assert sizes.short < needed
    assert min(needed, 1001) <= sizes.enough <= 1.021 * needed
    assert len(sizes.trials) <= 7
