"""Mistakes in measured values that would otherwise give a confident wrong answer."""

import math

import numpy as np
from scipy.special import bdtrc

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.designs import surely_distinct
from fluxdesign.numerics.model.trends import Kinetic, Trend
from fluxdesign.wording import counted, some_rows
from fluxdesign_schemas.base import Notice

# Equal replicates are taken for copies when rounding would make so many of them less often than this.
COINCIDENCE = 0.01
# Logarithms that are all smaller would put every rate within 1 % of 1, and a larger one would pass 1e±43.
LEAST_LOGARITHM, LARGEST_LOGARITHM = 0.01, 100
# The gain in log-likelihood from taking logarithms that is too large for chance: odds of 50 to 1.
CLEAR_GAIN = 4
# Noise about a law that is near zero makes half the values negative, but hardly this share.
MOST_NEGATIVE = 0.8


def _first_equal(rows: Array) -> Indices:
    """For each row, the first one that equals it."""
    if surely_distinct(rows):
        return np.arange(len(rows))
    order = np.lexsort(rows.T)
    ordered = rows[order]
    starts = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    firsts = np.empty(len(rows), dtype=np.intp)
    firsts[order] = order[starts][starts.cumsum() - 1]
    return firsts


def _last_digit(distinct: Array) -> float:
    """The largest power of ten of which these sorted values are all multiples, or 0 if it is very fine."""
    closest = math.floor(math.log10(np.diff(distinct).min()) + 1e-6)
    for step in 10.0 ** np.arange(closest, closest - 3, -1):
        if np.abs(distinct / step - np.round(distinct / step)).max() < 1e-3:
            return float(step)
    return 0.0


def _by_chance(values: Array, first_at_place: Indices, copies: int) -> bool:
    """Whether rounding explains so many equal replicates, to judge by the replicates that differ.

    Values that are rounded to a step δ, and whose replicates differ by s, tie with chance δ/(s·√(2π)).
    """
    later = first_at_place != np.arange(len(values))
    differences = (values - values[first_at_place])[later]
    if not differences.any():
        return False
    distinct, counts = np.unique(values, return_counts=True)
    spread = math.sqrt(2 * math.pi) * float(np.abs(differences[differences != 0]).mean())
    by_rounding = _last_digit(distinct) / spread
    # Zeros and detection limits tie however finely the rest is measured.
    by_frequency = (counts @ (counts - 1) - 2 * copies) / len(values) ** 2
    chance = min(max(float(by_rounding), float(by_frequency)), 1.0)
    return bool(bdtrc(copies - 1, len(differences), chance) > COINCIDENCE)


def screen_duplicates(
    points: Array,
    values: Array,
    errors: Array | None = None,
    groups: Indices | None = None,
    leave_out: bool = True,
) -> tuple[Indices, list[Notice]]:
    """The rows to use, and the warning `duplicate_rows` if a row repeats an earlier one in every column.

    A copy claims that measurements have no error, which pulls the nugget to zero and the range down with it.
    """
    rows = np.arange(len(values))
    places = points if groups is None else np.column_stack([points, groups])
    firsts = _first_equal(np.column_stack([places, values, *([] if errors is None else [errors])]))
    copies = rows[firsts != rows]
    if not len(copies):
        return rows, []
    found = (
        f"{counted(len(copies), 'row')} ({some_rows(copies.tolist())}) repeat{'s' * (len(copies) == 1)} "
        "the place and the value of an earlier row."
    )
    if not leave_out:
        outcome = "Each counts as a further measurement. Remove any that was pasted twice."
    elif _by_chance(values, _first_equal(places), len(copies)):
        outcome = (
            "All were kept, as the other replicates show that such ties can come by chance. Remove any that "
            "was pasted twice."
        )
    else:
        outcome = (
            "Such copies usually come from pasting twice, and were left out. If they are real replicates, "
            "send the values with more digits."
        )
        rows = rows[firsts == rows]
    notice = Notice(
        code="duplicate_rows", message=f"{found} {outcome}", pointer="/values", rows=copies.tolist()
    )
    return rows, [notice]


def _sign_notices(values: Array) -> list[Notice]:
    negative = int(np.count_nonzero(values < 0))
    if values.sum() >= 0 and negative <= MOST_NEGATIVE * len(values):
        return []
    message = (
        f"A rate law is positive everywhere, but {negative:,} of the {len(values):,} values "
        f"{'is' if negative == 1 else 'are'} negative{', and so is their sum' * bool(values.sum() < 0)}. For "
        "uptake, change the sign of all the values. For logarithms, set the trend's scale to log. For "
        "fluxes of both signs, use a linear trend."
    )
    return [Notice(code="negative_values", message=message, pointer="/values")]


def _squares(columns: Array, values: Array) -> float:
    """The residual sum of squares about an intercept and these columns."""
    columns, values = columns - columns.mean(axis=0), values - values.mean()
    residuals = values - columns @ np.linalg.lstsq(columns, values)[0]
    return max(float(residuals @ residuals), 1e-300)


def _logarithms_fit_better(trend: Kinetic, points: Array, values: Array) -> bool:
    """Box and Cox's comparison of y with ln y, whose gain is n/2·ln(RSS(y)/RSS(ln y)) − Σ ln y.

    A curved Arrhenius plot can also give a gain. So it must remain when y may curve, or else ln y must be
    the closer to the law as it was guessed.
    """
    terms = np.column_stack(trend.law.terms(points[:, trend.axis]))
    free = terms[:, [index - 1 for index in trend.estimated if index]]
    logs, guess = np.log(values), trend.offset(points)
    logged = _squares(free, logs - guess)

    def gain(columns: Array) -> float:
        return 0.5 * len(values) * math.log(_squares(columns, values - guess) / logged) - float(logs.sum())

    as_guessed = np.var(logs - guess) < np.var(values - guess) and np.var(logs - guess) < np.var(guess) / 4
    return gain(free if as_guessed else terms) > CLEAR_GAIN


def rate_law_notices(trend: Trend, points: Array, values: Array) -> list[Notice]:
    """`negative_values` on the linear scale, and `not_logarithms` if the log scale was sent the rates."""
    if not isinstance(trend, Kinetic) or not values.any():
        return []
    if not trend.logarithmic:
        return _sign_notices(values)
    if not LEAST_LOGARITHM < np.abs(values).max() < LARGEST_LOGARITHM:
        sign = f"they run from {values.min():.3g} to {values.max():.3g}"
    elif values.min() > 0 and len(values) > 4 and _logarithms_fit_better(trend, points, values):
        sign = "their own logarithms follow the law much better than they do"
    else:
        return []
    message = (
        f"The trend's scale is log, but the values do not look like logarithms: {sign}. Send the natural "
        "logarithms of the rates, or set the scale to linear."
    )
    return [Notice(code="not_logarithms", message=message, pointer="/values")]
