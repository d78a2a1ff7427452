"""Adding a few points to thousands of stations: exchange on local kriging, then on ever finer places."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost, together
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import points_of
from fluxdesign.numerics.geometry.support import power_of_two
from fluxdesign.numerics.kriging.infill import InfillPool, InfillSelection, infill_cost
from fluxdesign.numerics.kriging.local import Stations
from fluxdesign.numerics.neighbourhoods import farthest_first
from fluxdesign.numerics.search.base import Placing
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.candidates.exchange import Chooser, Exchange
from fluxdesign.numerics.search.free import PointSearch
from fluxdesign.numerics.search.robust import Compound, Found

# Free points are first chosen among this many places for each station, within these bounds.
PLACES_PER_STATION, LEAST_PLACES, MOST_PLACES = 2, 4096, 32768
# Then each gets a cloud of places around it, whose half-width is the next of these shares of its reach.
CLOUD_PLACES, CLOUD_WIDTHS = 64, (0.25, 0.12, 0.06)
# Sweeps of the exchange over each set of places: at least, and more at standard effort.
LEAST_SWEEPS, SWEEPS = 1, 1
FIRST_SHARE = 0.7
"""Of the work, by which the first places give way to the clouds."""
# Local kriging finds most of what can be gained, so the loss is slight while the gain is. Past this gain in
# merit the points fill wide gaps, where they act on each other and on the trend. The exact search then runs
# too, on as many stations as it can take, and with this share of the effort and of the progress.
WIDE_GAPS, THINNED_STATIONS, THINNED_EFFORT, THINNED_SHARE = 0.02, 300, 0.5, 0.3
THINNED_BYTES = 1 << 30


def thinned(scaled: Array, new: Array, count: int) -> Indices:
    """This many rows of the stations: half of them nearest to the new points, and the rest spread evenly."""
    nearest = np.asarray(KDTree(scaled).query(new, k=min(count, len(scaled)))[1]).T.ravel()
    kept = list(dict.fromkeys(nearest.tolist()))[: count // 2]
    return np.sort(kept + farthest_first(scaled, scaled[kept], count - len(kept)))


def local_chooser(compound: Compound, stations: list[Stations], places: Array, budget: Budget) -> Chooser:
    """Selections that krige each place from its neighbours. They charge their own work to the budget."""
    pools = [InfillPool(station, places, budget.spend) for station in stations]
    makers = [
        partial(InfillSelection, pool, criterion.infill_gains)
        for pool, criterion in zip(pools, compound.criteria, strict=True)
    ]
    return Chooser(list(makers), [], 0.0, 0.0, is_approximate=True)


def prepare_stations(compound: Compound, fixed: Array, budget: Budget) -> list[Stations]:
    return [Stations(own, fixed, own.is_average, budget.run.generator) for own in compound.criteria]


@dataclass(frozen=True)
class InfillSearch(Placing):
    """`size` new points, free or among candidates that are in the region and far enough from the stations."""

    candidates: Array | None = None

    @property
    def _place_count(self) -> int:
        if self.candidates is not None:
            return len(self.candidates)
        wanted = min(PLACES_PER_STATION * len(self.fixed), MOST_PLACES)
        return power_of_two(wanted, max(LEAST_PLACES, 2 * self.size))

    @property
    def _clouds(self) -> tuple[float, ...]:
        return CLOUD_WIDTHS if self.candidates is None else ()

    def cost(self, criteria: list[Criterion], effort: float) -> Cost:
        costs = [infill_cost(criterion, len(self.fixed), self._place_count) for criterion in criteria]
        sweep = self.size * sum(cost.merits_seconds + cost.put_seconds for cost in costs)
        # A sweep over the clouds costs a third of one over the region, since they have few tiles.
        sweeps = (0.5 + LEAST_SWEEPS + SWEEPS * effort) * (1 + len(self._clouds) / 3)
        return together(cost.setup for cost in costs).plus(Cost(sweeps * sweep))

    def _allowed(self, compound: Compound, places: Array) -> Array:
        places = places[compound.region.covers(places)]
        return places[compound.region.clear_of(places, self.fixed, self.least_distance)]

    def _first_places(self, compound: Compound, budget: Budget) -> Array:
        if self.candidates is not None:
            return self.candidates
        region, generator = compound.region, budget.run.generator
        places = [region.nodes(self._place_count, generator), region.landmarks, *self.quota.places(generator)]
        return self._allowed(compound, np.vstack(places))

    def _cloud_places(
        self, compound: Compound, stations: Stations, new: Array, width: float, budget: Budget
    ) -> Array:
        """The points themselves, then places around each. Those past the box are moved onto its faces."""
        region, covariance = compound.region, stations.setting.covariance
        reach = np.minimum(stations.reach(stations.scaled(new))[:, None] * covariance.ranges, region.sides)
        offsets = budget.run.generator.uniform(-1, 1, (CLOUD_PLACES, *new.shape)) * (width * reach)
        clouds = np.clip(new + offsets, region.lower, region.upper).reshape(-1, new.shape[1])
        return np.vstack([new, self._allowed(compound, np.unique(clouds, axis=0))])

    def _settled(
        self,
        compound: Compound,
        stations: list[Stations],
        places: Array,
        start: list[int],
        offsets: Array,
        budget: Budget,
        until: float,
    ) -> Exchange:
        """An exchange among these places, filled up from `start` and improved."""
        if len(places) >= self.size:
            chooser = local_chooser(compound, stations, places, budget)
            exchange = Exchange(compound, self, places, budget, chooser)
            exchange.offsets += offsets[:, None]
            exchange.assign(start)
            if exchange.fill():
                exchange.improve(until)
                return exchange
        detail = (
            f"The search found no way to add {self.size} points that are far enough from each other and from "
            f"the stations{', with enough in each stratum' * bool(self.quota)}. Ask for fewer points, or "
            "lower min_distance."
        )
        raise InputError("infeasible", detail)

    def __call__(self, compound: Compound, budget: Budget) -> Found:
        local = budget.stage(0, 1 - THINNED_SHARE)
        local.work = self.cost(compound.criteria, budget.effort).seconds
        stations = prepare_stations(compound, self.fixed, local)
        found, gain = self._search(compound, stations, local)
        if gain < WIDE_GAPS or budget.out_of_time:
            return found
        stage = budget.stage(1 - THINNED_SHARE, 1, THINNED_EFFORT, shows_best=False)
        rival = self._on_thinned_stations(
            compound, stations[0], points_of(found.design)[len(self.fixed) :], stage
        )
        return rival if rival and compound.merit(rival.design) > compound.merit(found.design) else found

    def _on_thinned_stations(
        self, compound: Compound, stations: Stations, new: Array, budget: Budget
    ) -> Found | None:
        """The exact search's design, if it has one that keeps its distance from all the stations."""
        kept = self.fixed[thinned(stations.tree.data, stations.scaled(new), THINNED_STATIONS)]
        criteria = [replace(criterion, approximate=False) for criterion in compound.criteria]
        # The scenarios' optima hold all the stations, so only their merits carry over, and only roughly.
        thinned_compound = replace(compound, criteria=criteria, optima=[])
        search: Placing = PointSearch(self.size, kept, warm=Found(new, "", "", new), **self.rules)
        if self.candidates is not None:
            search = CandidateSearch(self.size, kept, self.candidates, **self.rules)
        if search.cost(criteria, 0).bytes > THINNED_BYTES:
            return None
        try:
            found = search(thinned_compound, budget)
        except InputError:
            return None
        new = points_of(found.design)[len(kept) :]
        if len(self._allowed(compound, new)) < len(new):
            return None
        text = f"The best found with the {len(kept)} stations that matter most."
        return Found(np.vstack([self.fixed, new]), "best_found", text, indices=found.indices)

    def _search(self, compound: Compound, stations: list[Stations], budget: Budget) -> tuple[Found, float]:
        """The design, and the most merit that its new points add under any scenario."""
        # A selection counts its merit from the stations' own, which a minimum over scenarios must add back.
        offsets = np.zeros(len(stations))
        if compound.rule != "mean":
            offsets = np.nan_to_num(compound.merits(self.fixed), neginf=0)
        places = self._first_places(compound, budget)
        exchange = self._settled(
            compound, stations, places, [], offsets, budget, FIRST_SHARE if self._clouds else 1
        )
        for left, width in zip(range(len(self._clouds), 0, -1), self._clouds, strict=True):
            if budget.out_of_time:
                break
            places = self._cloud_places(compound, stations[0], places[exchange.choices], width, budget)
            until = budget.fraction + (1 - budget.fraction) / left
            exchange = self._settled(
                compound, stations, places, list(range(self.size)), offsets, budget, until
            )
        choices = sorted(exchange.choices)
        gain = max(float(selection.merits(0)[exchange.choices[0]]) for selection in exchange.selections)
        text = (
            "The best found by greedy choice and exchange, with each place kriged from its nearest stations."
        )
        indices = None if self.candidates is None else choices
        return Found(np.vstack([self.fixed, places[choices]]), "best_found", text, indices=indices), gain
