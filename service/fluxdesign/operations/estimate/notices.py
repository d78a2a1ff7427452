"""Warnings on whether measurements can support an interval for the region's mean."""

import math

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.frames import Frame
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.totals.learnt import Preference
from fluxdesign.numerics.totals.spread import covers_worse_than_random
from fluxdesign.numerics.totals.tails import rank_correlation
from fluxdesign.operations.estimate.parts import Subregion
from fluxdesign.operations.estimate.samples import Sample
from fluxdesign.operations.thresholds import LEAST_KRIGED_POINTS
from fluxdesign.wording import counted, listed, some_rows
from fluxdesign_schemas.base import Notice

UNSUPPORTED = {
    "few_points",
    "dominated",
    "constant_values",
    "clustered",
    "preferential",
    "errors_follow_values",
    "mean_of_logarithms",
    "rough_area",
}
# Fewer places than this have one chance in three of missing hot spots that cover a twentieth of the region.
FEW_PLACES = 20
# A few values are three, or a twentieth of them all; and never more than a fifth.
FEW_VALUES, FEW_SHARE, MOST_FEW_SHARE = 3, 0.05, 0.2
# Points are clustered when a third as many random ones would cover the region better. Fewer than 3 of those
# are too erratic to compare with, and 200 leave no large part unseen, however many others cluster.
CLUSTERED_SHARE, LEAST_RIVAL, AMPLE_RIVAL = 1 / 3, 3, 200
# Random targets lie on the targets, which other points cannot match unless the targets are many more.
TARGETS_PER_RIVAL = 10
# Errors follow the values when their ranks correlate by this much, and by three standard errors. That
# matters once the largest error variance reaches this share of the values' variance.
FOLLOWING, TELLING_ERROR = 0.5, 0.05


def _unseen_share(places: int) -> str:
    """The share of the region that so many random places miss one time in ten."""
    return f"{100 * (1 - 0.1 ** (1 / places)):.2g} %"


def located(notices: list[Notice], part: Subregion) -> list[Notice]:
    """The same warnings, saying which part of the region they are about."""
    prefix = f"In {part.name}: " * bool(part.name)
    return [notice.model_copy(update={"message": prefix + notice.message}) for notice in notices]


def few_points_notices(parts: list[Subregion], places: list[int], learning: bool) -> list[Notice]:
    """`places` counts those of each part."""
    sentences = []
    if (count := sum(places)) < FEW_PLACES:
        sentences.append(
            f"{counted(count, 'place')} cannot show that the region has no hot spots: one time in ten they "
            f"miss all of those that cover {_unseen_share(count)} of it, and the interval is then too low. "
            f"Measure at {FEW_PLACES} places or more."
        )
    thin = [
        (part.name, count)
        for part, count in zip(parts, places, strict=True)
        if part.name and count < LEAST_KRIGED_POINTS
    ]
    if thin:
        named = "; ".join(f"{name} has {counted(count, 'place')}" for name, count in thin)
        sentences.append(
            f"Each part needs {LEAST_KRIGED_POINTS} places or more to show its scatter, but {named}."
        )
        if learning and min(places) == 1:
            sentences.append(
                "The error of a single place is only a guess: its own value, or the others' least scatter."
            )
    return [Notice(code="few_points", message=" ".join(sentences), pointer="/points")] * bool(sentences)


def revisit_notices(parts: list[Subregion], labels: list[Indices], learning: bool) -> list[Notice]:
    """`labels` has the place of each part's readings."""
    repeats = [
        np.delete(part.readings.rows, np.unique(places, return_index=True)[1])
        for part, places in zip(parts, labels, strict=True)
    ]
    if not (rows := np.sort(np.concatenate(repeats)).tolist()):
        return []
    readings = sum(map(len, labels))
    outcome = (
        "Readings at one place are alike, so the interval counts places, not rows. More places narrow it "
        "more than more visits do."
        if learning
        else "The interval takes readings at one place to be only as alike as the model says. If each place "
        "keeps a level of its own, it is too narrow: leave the model out, and places are counted, not rows."
    )
    message = (
        f"The {counted(readings, 'value')} come from {counted(readings - len(rows), 'place')}. {outcome}"
    )
    return [Notice(code="revisited_places", message=message, pointer="/points", rows=rows)]


def cluster_notices(sample: Sample, frame: Frame) -> list[Notice]:
    points = sample.observations.points
    count = len(np.unique(points, axis=0))
    rival = int(min(CLUSTERED_SHARE * count, AMPLE_RIVAL, sample.support.size / TARGETS_PER_RIVAL))
    # A few visits in a row say nothing of the rest of the season, so even they are compared.
    rival = max(rival, min(count - 1, LEAST_RIVAL)) if sample.of_visits else rival * (rival >= LEAST_RIVAL)
    if not rival or not covers_worse_than_random(points, sample.support, frame, rival):
        return []
    noun, span = ("visit", "the further axes") if sample.of_visits else ("place", "the region")
    message = (
        f"The {counted(count, noun)} cover {span} worse than {rival} random ones would. "
        "If they gather where the values were known to be high, the mean is biased, and the interval "
        "does not allow for that. Measure in the gaps, or narrow the region to what was surveyed."
    )
    return [Notice(code="clustered", message=message, pointer="/points")]


def dominance_notices(parts: list[Subregion], observations: list[Observations]) -> list[Notice]:
    """Each value counts by the share of the region that it stands for."""
    sizes = np.concatenate(
        [np.abs(each.values) * part.share / len(each) for part, each in zip(parts, observations, strict=True)]
    )
    few = min(max(FEW_VALUES, math.floor(FEW_SHARE * len(sizes))), math.ceil(MOST_FEW_SHARE * len(sizes)))
    largest = np.argsort(-sizes, kind="stable")[:few]
    shares = sizes[largest].cumsum() / (sizes.sum() or 1)
    if len(sizes) < FEW_VALUES or shares[-1] <= 0.5:
        return []
    count = int(np.argmax(shares > 0.5)) + 1
    rows = sorted(np.concatenate([each.rows for each in observations])[largest[:count]].tolist())
    message = (
        f"{count:,} of the {len(sizes):,} values ({some_rows(rows)}) carr{'ies' if count == 1 else 'y'} "
        f"{100 * shares[count - 1]:.0f} % of the sum of their sizes. The data cannot show how many such "
        "values the region holds, so the truth may lie outside the interval. Check them, and keep them if "
        "they are real. Then add points, or map the hot spots and make them a stratum."
    )
    return [Notice(code="dominated", message=message, pointer="/values", rows=rows)]


def error_notices(sample: Observations) -> list[Notice]:
    errors, sizes = sample.errors, np.abs(sample.values)
    if errors is None or errors.max() < TELLING_ERROR * sample.values.var():
        return []
    if rank_correlation(errors, sizes) < max(FOLLOWING, 3 / math.sqrt(len(sizes))):
        return []
    message = (
        "The larger values have the larger errors, so they get less weight, and the mean is pulled towards "
        "zero. Leave the errors out: the scatter of the values already holds them."
    )
    return [Notice(code="errors_follow_values", message=message, pointer="/errors")]


def preference_notices(preference: Preference | None) -> list[Notice]:
    if preference is None:
        return []
    outcome = (
        "Kriging did not undo that, so each value was weighted by the area nearest to it instead"
        if preference.declustered
        else "Kriging undoes most of that"
    )
    message = (
        f"The points lie closer together where the values are {'higher' if preference.on_high else 'lower'}, "
        f"as if they were placed on what was already known. {outcome}, but some bias may remain. Make those "
        "areas a stratum of their own."
    )
    return [Notice(code="preferential", message=message, pointer="/points")]


def constant_notice(values: Array) -> Notice:
    found = f"All the values equal {values[0]:g}" if np.ptp(values) == 0 else "The trend gives every value"
    message = (
        f"{found}, so the interval has no width. That is not certainty: {_unseen_share(len(values))} of the "
        "region could differ by any amount, and go unseen one time in ten. Check the column, and give any "
        "detection limit as errors."
    )
    return Notice(code="constant_values", message=message, pointer="/values")


def logarithm_notice() -> Notice:
    message = (
        "The trend's scale is log, so this is the mean of the logarithms. Its exponential is below the mean "
        "of the values, and the total has no meaning. Send the values on their own scale."
    )
    return Notice(code="mean_of_logarithms", message=message, pointer="/model/trend/scale")


def lost_terms_notices(names: list[str]) -> list[Notice]:
    message = (
        f"The points are too few or too alike to estimate {listed(names)}, so the trend does without. If the "
        "points are not typical in that respect, the mean is biased. Add points, or simplify the trend."
    )
    return [Notice(code="trend_simplified", message=message, pointer="/trend")] * bool(names)
