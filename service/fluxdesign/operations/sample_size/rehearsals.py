"""Holding a design to a relative margin, by the intervals that /estimate gives to simulated campaigns."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.geometry.support import Targets
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.search.sizing import REHEARSED, Pace
from fluxdesign.numerics.totals.amount import Amounts, normal_quantile
from fluxdesign.numerics.totals.design_based import ProbabilitySample
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.rehearsal import Outlook, learnt_amounts, with_more_points
from fluxdesign.numerics.totals.simulation import CAMPAIGNS
from fluxdesign.operations.estimate.combining import sample_model, with_hidden_skew
from fluxdesign.operations.estimate.estimators import learner_for
from fluxdesign.operations.estimate.notices import FEW_PLACES
from fluxdesign.operations.estimate.parts import Subregion
from fluxdesign.operations.estimate.samples import Sample, further_axes
from fluxdesign.operations.estimate.trends import identifies, least_points
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign.operations.sample_size.prospects import Prospect
from fluxdesign.operations.thresholds import LEAST_KRIGED_POINTS
from fluxdesign_schemas.sample_size import USUAL_ASSURANCE, LikelyInterval, Target

# Kriging is rehearsed on at least so many of the campaigns, and on enough that so many miss the margin.
LEAST_KRIGED, LEAST_MISSES = 128, 12
# Skew and the assurance ask for about this many times the textbook's size. The first trial is no larger
# than this, which is cheap and yet shows where the power law leads.
FIRST_FACTOR, LARGEST_FIRST = 1.3, 256
# About so many designs are rehearsed for one answer.
REHEARSALS = 4
# Steps of Python in `learnt_amount`, and passes over the simulated values.
CALLS_PER_CAMPAIGN, PASSES = 50, 40


class Rehearsal(ABC):
    """Gives any design its `Outlook` under the scenario that is worst for it."""

    most_points: int
    """Of a part with more, so many are rehearsed and the rest are taken as independent, which is safe."""

    def __init__(self, prospect: Prospect, target: Target) -> None:
        assert target.relative_margin is not None
        self.prospect, self.parts, self.level = prospect, prospect.parts, target.level
        self.margin, self.assurance = target.relative_margin, target.assurance or USUAL_ASSURANCE
        self._outlooks = dict[bytes, Outlook | None]()

    def pace(self, stations: int) -> Pace:
        """It starts from the textbook's size, (z × coefficient of variation/margin)²."""
        root = min(normal_quantile(self.level) * self.prospect.variation / self.margin, LARGEST_FIRST)
        first = min(FIRST_FACTOR * root**2, LARGEST_FIRST) - stations
        return REHEARSED._replace(first=max(int(first), REHEARSED.first))

    def _summed(self, amounts: list[Amounts], factors: list[float]) -> Outlook:
        grown = list(map(with_more_points, amounts, factors))
        return Outlook.of(Amounts.stacked(grown).summed([part.share for part in self.parts]), self.level)

    def _drawn(self, points: Array, balanced: bool) -> ProbabilitySample:
        """The points as /estimate takes those of a probability sample with equal weights."""
        site = self.prospect.site
        places = site.region.frame.embed(points[:, ~further_axes(site)])
        return ProbabilitySample(places, np.ones(len(points)), balanced)

    @abstractmethod
    def _outlooks_of(self, designs: list[Array], factors: list[float]) -> list[Outlook]:
        """One for each scenario, from each part's points and how many times as many it really has."""

    def _suffices(self, part: Subregion, points: Array) -> bool:
        """Whether /estimate can give the part a mean and an error from these points."""
        return len(points) >= LEAST_PLACES

    def _rehearsed(self, points: Array) -> Outlook | None:
        # /estimate counts places and not rows.
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        designs = [points[part.holds(points)] for part in self.parts]
        if sum(map(len, designs)) < LEAST_KRIGED_POINTS or not all(map(self._suffices, self.parts, designs)):
            return None
        factors = [max(len(design) / self.most_points, 1) for design in designs]
        thinned = [
            design if factor == 1 else next(Targets(design).rules(self.most_points, 0))
            for design, factor in zip(designs, factors, strict=True)
        ]
        return max(self._outlooks_of(thinned, factors), key=lambda outlook: outlook.margin(self.assurance))

    def outlook(self, design: Design) -> Outlook | None:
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
        outlook = self.outlook(design)
        return outlook and LikelyInterval(below=outlook.likely[0], above=outlook.likely[1])

    def in_words(self, design: Design, reached: bool) -> str:
        """What the explanation should add."""
        if (outlook := self.outlook(design)) is None:
            return " /estimate could give no interval from so few points."
        chance, (below, above) = self.assurance if reached else outlook.chance(self.margin), outlook.likely
        sentences = [
            f"The {100 * self.level:g} % interval of /estimate should be within ±{100 * self.margin:g} % of "
            f"its estimate in {'at least ' * reached}about {100 * chance:.0f} % of campaigns, and will "
            f"typically reach {100 * below:.3g} % below it and {100 * above:.3g} % above.",
            f"The campaigns were simulated on {self.prospect.basis}.",
        ]
        points = points_of(design)
        if max(np.count_nonzero(part.holds(points)) for part in self.parts) > self.most_points:
            sentences.append(
                f"Points beyond the first {self.most_points:,} of a stratum or a region were taken as "
                "independent, so the size errs on the large side."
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


class DrawnRehearsal(Rehearsal):
    """With the design-based estimate of a probability sample."""

    most_points = 4096

    def __init__(self, prospect: Prospect, target: Target, balanced: bool) -> None:
        super().__init__(prospect, target)
        self.balanced = balanced

    def _outlooks_of(self, designs: list[Array], factors: list[float]) -> list[Outlook]:
        samples = [self._drawn(points, self.balanced) for points in designs]
        return [
            self._summed(
                [
                    sample.estimate(field.values(points))[0]
                    for sample, field, points in zip(samples, fields, designs, strict=True)
                ],
                factors,
            )
            for fields in self.prospect.fields
        ]


class KrigedRehearsal(Rehearsal):
    """With kriging, averaged over covariances.

    That is slow, so it sees only some of the campaigns. They are taken at even steps through the order of a
    cheap interval's width, and then stand for all the others far better than a random few would.
    """

    most_points = 1024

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
        blank, kind = Observations(points, np.zeros(len(points)), np.arange(len(points))), self.prospect.kind
        if part.name:
            kind = sample_model(kind, Sample(blank, part.support), learning=True)[0]
        return learner_for(blank, part.support, kind)

    def _outlooks_of(self, designs: list[Array], factors: list[float]) -> list[Outlook]:
        samples, chosen = [self._drawn(points, balanced=True) for points in designs], list[list[Array]]()
        for fields in self.prospect.fields:
            values = [field.values(points) for field, points in zip(fields, designs, strict=True)]
            rough = [sample.estimate(each)[0] for sample, each in zip(samples, values, strict=True)]
            rows: Indices = self._summed(rough, factors).spanning(self.kriged)
            chosen.append([each[rows] for each in values])
        # All the scenarios' campaigns go through a part's factorisations together.
        by_part = []
        for part, points, batches in zip(self.parts, designs, zip(*chosen, strict=True), strict=True):
            amounts = learnt_amounts(self._learner(part, points), np.vstack(batches))
            by_part.append(Amounts.of(list(map(with_hidden_skew, amounts)) if part.name else amounts))
        whole, count = self._summed(by_part, factors), len(chosen)
        return list(map(Outlook, np.split(whole.below, count), np.split(whole.above, count)))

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
