"""Holding a design to a relative margin, by the intervals that /estimate gives to simulated campaigns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.geometry.support import Targets
from fluxdesign.numerics.search.sizing import KRIGED, REHEARSED, Pace
from fluxdesign.numerics.totals.amount import Amounts, normal_quantile
from fluxdesign.numerics.totals.design_based import ProbabilitySample
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.rehearsal import MarginOutlook, learnt_amounts, with_more_points
from fluxdesign.numerics.totals.simulation import CAMPAIGNS
from fluxdesign.operations.estimate.combining import sample_model, with_hidden_skew
from fluxdesign.operations.estimate.estimators import learner_for
from fluxdesign.operations.estimate.notices import FEW_PLACES
from fluxdesign.operations.estimate.parts import Subregion
from fluxdesign.operations.estimate.samples import Sample
from fluxdesign.operations.estimate.trends import identifies, least_points
from fluxdesign.operations.reading.area import further_axes
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign.operations.sample_size.pilots import unmeasured
from fluxdesign.operations.sample_size.prospects import Prospect, values_on
from fluxdesign.operations.thresholds import LEAST_KRIGED_POINTS
from fluxdesign_schemas.sample_size import USUAL_ASSURANCE, LikelyInterval, Target

# Kriging is rehearsed on at least so many of the campaigns, and on enough that so many miss the margin.
LEAST_KRIGED, LEAST_MISSES = 128, 12
# Skew and the assurance ask for about this many times the textbook's size. The first trial is no larger
# than this, which is cheap and yet shows where the power law leads.
FIRST_FACTOR, LARGEST_FIRST = 1.3, 256
# About so many designs are rehearsed for one answer.
REHEARSALS = 4
# Steps of Python for each kriged campaign, and passes over the simulated values.
CALLS_PER_CAMPAIGN, PASSES = 8, 40


class Piece(NamedTuple):
    """A part that /estimate takes by itself, with the points that are rehearsed in it and their rows."""

    part: Subregion
    points: Array
    rows: Indices
    factor: float
    """How many times as many points it really has."""


def _owners(parts: list[Subregion], points: Array) -> Indices:
    """For each point, the first part that holds it, or −1."""
    holds = np.array([part.holds(points) for part in parts])
    return np.where(holds.any(axis=0), holds.argmax(axis=0), -1)


class MarginRehearsal(ABC):
    """Gives any design its `MarginOutlook` under the scenario that is worst for it."""

    most_points: int
    """Of a part with more, so many are rehearsed and the rest are taken as independent."""
    usual_pace = REHEARSED

    def __init__(self, prospect: Prospect, target: Target) -> None:
        assert target.relative_margin is not None
        self.prospect, self.parts, self.level = prospect, prospect.parts, target.level
        self.margin, self.assurance = target.relative_margin, target.assurance or USUAL_ASSURANCE
        self._outlooks = dict[bytes, MarginOutlook | None]()

    def pace(self, stations: int) -> Pace:
        """It starts from the textbook's size, (z × coefficient of variation/margin)²."""
        root = min(normal_quantile(self.level) * self.prospect.variation / self.margin, LARGEST_FIRST)
        first = min(FIRST_FACTOR * root**2, LARGEST_FIRST) - stations
        return self.usual_pace._replace(first=max(int(first), self.usual_pace.first))

    def _summed(self, amounts: list[Amounts], pieces: list[Piece]) -> MarginOutlook:
        grown = [with_more_points(each, piece.factor) for each, piece in zip(amounts, pieces, strict=True)]
        return MarginOutlook.of(
            Amounts.stacked(grown).summed([piece.part.share for piece in pieces]), self.level
        )

    def _design_based(self, pieces: list[Piece], balanced: bool) -> Callable[[Array], MarginOutlook]:
        """From campaigns' values to their outlook, with the points taken as a probability sample."""
        on_map, embed = ~further_axes(self.prospect.site), self.prospect.site.region.frame.embed
        samples = [
            (ProbabilitySample(embed(points[:, on_map]), np.ones(len(rows)), balanced), rows)
            for _, points, rows, _ in pieces
        ]
        return lambda values: self._summed(
            [each.estimate(values[:, rows])[0] for each, rows in samples], pieces
        )

    @abstractmethod
    def _outlooks_of(self, pieces: list[Piece], scenarios: Iterator[Array]) -> list[MarginOutlook]:
        """One for each scenario's values, which are campaigns × points."""

    def _suffices(self, part: Subregion, points: Array) -> bool:
        """Whether /estimate can give the part a mean and an error from these points."""
        return len(points) >= LEAST_PLACES

    def _rehearsed(self, design: Array) -> MarginOutlook | None:
        # /estimate counts places and not rows.
        design = design[np.sort(np.unique(design, axis=0, return_index=True)[1])]
        owners = _owners(self.parts, design)
        groups = [design[owners == index] for index in range(len(self.parts))]
        groups = [
            group if len(group) <= self.most_points else next(Targets(group).rules(self.most_points, 0))
            for group in groups
        ]
        points = np.vstack(groups)
        parts = self.prospect.parts_for(points)
        if len(points) < LEAST_KRIGED_POINTS or not parts:
            return None
        pieces, owners, all_owners = [], _owners(parts, points), _owners(parts, design)
        for index, part in enumerate(parts):
            rows = np.flatnonzero(owners == index)
            if not self._suffices(part, points[rows]):
                return None
            pieces.append(Piece(part, points[rows], rows, np.count_nonzero(all_owners == index) / len(rows)))
        scenarios = (
            np.hstack(
                [values_on(field, group) for field, group in zip(fields, groups, strict=True) if len(group)]
            )
            for fields in self.prospect.fields
        )
        return max(self._outlooks_of(pieces, scenarios), key=lambda outlook: outlook.margin(self.assurance))

    def outlook(self, design: Design) -> MarginOutlook | None:
        """None if /estimate could give the design no interval."""
        points = points_of(design)
        if (key := points.tobytes()) not in self._outlooks:
            self._outlooks[key] = self._rehearsed(points)
        return self._outlooks[key]

    def __call__(self, design: Design) -> tuple[float, float]:
        """The margin that is kept with the assurance: over the one that was asked for, and by itself."""
        outlook = self.outlook(design)
        kept = outlook.margin(self.assurance) if outlook else math.inf
        return kept / self.margin, kept

    def likely_interval(self, design: Design) -> LikelyInterval | None:
        if (outlook := self.outlook(design)) is None:
            return None
        return LikelyInterval(below=outlook.likely[0], above=outlook.likely[1])

    def in_words(self, design: Design, reached: bool) -> str:
        """What the explanation should add."""
        if (outlook := self.outlook(design)) is None:
            return " /estimate could give no interval from so few points."
        chance, (below, above) = self.assurance if reached else outlook.chance(self.margin), outlook.likely
        sentences = [
            f"The {100 * self.level:g} % interval of /estimate should be within ±{100 * self.margin:g} % of "
            f"its estimate in about {100 * chance:.0f} % of campaigns{' or more' * reached}, and will "
            f"typically reach {100 * below:.3g} % below it and {100 * above:.3g} % above.",
            f"The campaigns were simulated on {self.prospect.basis}.",
        ]
        points = points_of(design)
        if max(np.count_nonzero(part.holds(points)) for part in self.parts) > self.most_points:
            sentences.append(
                f"Points beyond {self.most_points:,} in a stratum or a region were taken as "
                "independent, so the size is rough, and on a correlated field it errs on the large side."
            )
        if len(points) < FEW_PLACES:
            sentences.append(f"/estimate calls no interval from under {FEW_PLACES} places reliable.")
        return " " + " ".join(sentences)

    def whole_cost(self, most: int) -> Cost:
        """Of settling a size, were it the largest that is allowed."""
        return self.cost(most).times(REHEARSALS).plus(self.prospect.cost)

    def cost(self, size: int) -> Cost:
        """Of one design with this many points."""
        count = min(size, self.most_points)
        numbers, matrices = CAMPAIGNS * count, self.prospect.factorisations * count**2
        flops, stored = count * (2 * numbers + matrices / 3), 6 * (numbers + count**2)
        return work(0, 3 * matrices, PASSES * numbers, flops, stored).times(
            len(self.prospect.scenarios) * min(size / count, len(self.parts))
        )


class DrawnRehearsal(MarginRehearsal):
    """With the design-based estimate of a probability sample."""

    most_points = 4096

    def __init__(self, prospect: Prospect, target: Target, balanced: bool) -> None:
        super().__init__(prospect, target)
        self.balanced = balanced

    def _outlooks_of(self, pieces: list[Piece], scenarios: Iterator[Array]) -> list[MarginOutlook]:
        return list(map(self._design_based(pieces, self.balanced), scenarios))


class KrigedRehearsal(MarginRehearsal):
    """With kriging, averaged over covariances.

    That is slow, so it sees only some of the campaigns. They are taken at even steps through the order of a
    cheap interval's width, and then stand for all the others far better than a random few would.
    """

    most_points, usual_pace = 1024, KRIGED

    def __init__(self, prospect: Prospect, target: Target) -> None:
        super().__init__(prospect, target)
        self.kriged = max(LEAST_KRIGED, round(LEAST_MISSES / (1 - self.assurance)))
        """The number of campaigns that are kriged."""

    def _suffices(self, part: Subregion, points: Array) -> bool:
        trend = self.prospect.kind.trend
        if part.name:
            return super()._suffices(part, points)
        return len(points) >= least_points(trend) and identifies(trend, points)

    def _learner(self, part: Subregion, points: Array) -> Learner:
        blank, kind = unmeasured(points), self.prospect.kind
        if part.name:
            kind = sample_model(kind, Sample(blank, part.support), learning=True)[0]
        return learner_for(blank, part.support, kind)

    def _outlooks_of(self, pieces: list[Piece], scenarios: Iterator[Array]) -> list[MarginOutlook]:
        rough = self._design_based(pieces, balanced=True)
        # All the scenarios' campaigns go through a part's factorisations together.
        values, by_part = np.vstack([each[rough(each).spanning(self.kriged)] for each in scenarios]), []
        for part, points, rows, _ in pieces:
            amounts = learnt_amounts(self._learner(part, points), values[:, rows])
            by_part.append(Amounts.of(list(map(with_hidden_skew, amounts)) if part.name else amounts))
        whole = self._summed(by_part, pieces)
        return list(
            map(MarginOutlook, whole.below.reshape(-1, self.kriged), whole.above.reshape(-1, self.kriged))
        )

    def cost(self, size: int) -> Cost:
        part, count = self.parts[0], min(size, self.most_points)
        probes = next(part.support.rules(part.support.count_for(64), 0))
        kriging = self._learner(replace(part, name="any"), probes).cost(count)
        campaigns = self.kriged * len(self.prospect.scenarios)
        # Every slice of the cubature keeps its eigenvectors, and its figures for each campaign.
        kept = work(
            CALLS_PER_CAMPAIGN * campaigns * len(self.parts), stored=30 * (count**2 + 600 * campaigns)
        )
        return super().cost(size).plus(kriging.times(min(size / count, len(self.parts)))).plus(kept)
