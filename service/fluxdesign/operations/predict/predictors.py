"""Kriging that is checked but not yet done: from all the points, or from each place's nearest."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fluxdesign.errors import InputError, blame
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.score import UNTRUSTWORTHY
from fluxdesign.numerics.geometry.designs import Design, points_of, size_of
from fluxdesign.numerics.kriging.moving import MovingNeighbourhood, MovingPredictions
from fluxdesign.numerics.linalg import ILL_CONDITIONED
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.trends import Trend
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.base import Demand
from fluxdesign.operations.criteria.approximation import (
    affordable_solver,
    approximation_notices,
    fewer_points,
)
from fluxdesign.operations.criteria.evaluation import FEW_DIGITS
from fluxdesign.operations.reading.covariates import unsampled_classes
from fluxdesign.operations.reading.design import (
    check_listable,
)
from fluxdesign.operations.reading.model import (
    check_design,
)
from fluxdesign.operations.reading.site import Site
from fluxdesign.wording import counted, some_rows
from fluxdesign_schemas.base import Notice

# Writing one place's results takes as long as so many entries.
CELL_ENTRIES = 250
CURE_FOR_TREND = "Raise neighbours or leave it out, or choose a simpler trend."


class Mapped(NamedTuple):
    means: Array | None
    """The predictions, if there are values."""
    errors: Array
    """In the data's unit squared."""
    notices: list[Notice]


def _unidentified(trend: Trend, points: Array) -> InputError:
    detail = (
        "These points cannot identify the trend, so the error is infinite. Add points, or choose a simpler "
        "trend."
    )
    return InputError("not_identifiable", unsampled_classes(trend, points) or detail, "/design")


def _checked(means: Array | None, errors: Array, round_off: float, notices: list[Notice]) -> Mapped:
    """Refuse results that float64 has spoilt, and warn of those that have lost digits."""
    if not round_off < UNTRUSTWORTHY:
        raise InputError("ill_conditioned", ILL_CONDITIONED, "/design")
    if not np.isfinite(errors).all() or (means is not None and not np.isfinite(means).all()):
        detail = (
            "The prediction overflows float64. Check the trend's parameters, and predict closer to the "
            "points."
        )
        raise InputError("out_of_range", detail, "/model")
    if round_off > FEW_DIGITS:
        message = (
            f"Round-off may reach {round_off:.0e} of these values. A small nugget restores their digits."
        )
        notices = [*notices, Notice(code="reduced_precision", message=message, pointer="/design")]
    return Mapped(means, errors, notices)


class Predictor:
    """Kriging from a design to some places, both in the user's coordinates, checked but not yet done."""

    def __init__(
        self,
        site: Site,
        model: Model,
        design: Design,
        places: Design,
        limits: Limits,
        values: Array | None = None,
        places_pointer: str = "/design",
    ) -> None:
        self.site, self.places, self.values = site, places, values
        check_design(model, site, design, "/design")
        self.solver = affordable_solver(site.place(design), model, self._cost, limits)
        self.seconds, memory = self._cost(self.solver)
        if limits.allows(self.solver.cost(Demand(listed=values is not None)).seconds, memory):
            cure = f"Most of it is for the {size_of(places):,} places. Predict at fewer at a time"
            limits.check_cost(self.seconds, memory, cure, places_pointer)
        limits.check_cost(self.seconds, memory, fewer_points(self.solver), "/design")

    def _cost(self, solver: Solver) -> Cost:
        places = size_of(self.places)
        return solver.cost(
            Demand(
                listed=self.values is not None,
                places=places,
                predicting=True,
                further=work(entries=places * CELL_ENTRIES),
            )
        )

    def __call__(self) -> Mapped:
        solver, places = self.solver, self.site.place_points(points_of(self.places))
        with blame("/design"):
            trend = solver.trend_information
            if trend.singular:
                raise _unidentified(solver.model.trend, solver.spanning_points())
            if self.values is not None:
                means, errors = solver.predict(self.values, places)
            else:
                means, errors = None, solver.mspe(places)
        notices = approximation_notices(solver, solver.errors, "/design")
        return _checked(means, errors * solver.covariance.variance, trend.error, notices)


def _positions(site: Site, covariance: Covariance) -> Callable[[Array], Array]:
    """Nearness is plain distance, as in gstat, unless the axes differ in unit, as metres and days do."""
    units = {axis.unit for axis in site.axes[2 * site.in_degrees :] if axis.unit}
    if len(units | ({"m"} if site.in_degrees else set())) > 1:
        return partial(covariance.in_ranges, origin=site.region.lower)
    return site.region.frame.embed


class LocalPredictor:
    """The same from the `neighbours` nearest points of each place."""

    def __init__(
        self,
        site: Site,
        model: Model,
        design: Design,
        places: Design,
        limits: Limits,
        values: Array | None,
        places_pointer: str,
        neighbours: int,
    ) -> None:
        self.site, self.places, self.limits, self.places_pointer = site, places, limits, places_pointer
        check_listable(size_of(design), limits, "/design")
        check_design(model, site, design, "/design")
        if model.trend.separable and neighbours < model.trend.count:
            detail = (
                f"The trend has {model.trend.count} parameters, which {counted(neighbours, 'point')} cannot "
                f"estimate. {CURE_FOR_TREND}"
            )
            raise InputError("not_identifiable", detail, "/neighbours")
        points, count = site.place_points(points_of(design)), size_of(places)
        self.kriging = MovingNeighbourhood(
            points, values, model, neighbours, _positions(site, model.covariance)
        )
        writing = work(entries=count * CELL_ENTRIES)
        self.cost = self.kriging.cost(count).plus(writing)
        self.seconds = self.kriging.cost(count, at_worst=True).plus(writing).seconds
        cure = (
            f"It is for {counted(count, 'place')} with {neighbours:,} neighbours each. Take fewer "
            "neighbours, or predict at fewer places at a time"
        )
        limits.check_cost(*self.cost, cure, "/neighbours")

    def _charge(self, further: Cost) -> None:
        self.cost = Cost(self.cost.seconds + further.seconds, max(self.cost.bytes, further.bytes))
        cure = (
            "Many neighbourhoods are nearly singular, or must be widened to estimate the trend. Add a small "
            "nugget, choose a simpler trend, or predict at fewer places at a time"
        )
        self.limits.check_cost(*self.cost, cure, self.places_pointer)

    def _trend_fault(self, rows: list[int], count: int) -> str:
        first = ", ".join(f"{coordinate:.10g}" for coordinate in points_of(self.places)[rows[0]])
        return (
            f"At {counted(len(rows), 'place')} ({some_rows(rows)} of the answer, the first at {first}), the "
            f"{counted(count, 'nearest point')} cannot estimate the trend, as when they lie on one line or "
            "none has the place's class."
        )

    def _widening_notices(self, found: MovingPredictions) -> list[Notice]:
        if rows := np.flatnonzero(found.failed).tolist():
            detail = f"{self._trend_fault(rows, found.widest)} {CURE_FOR_TREND}"
            raise InputError("not_identifiable", detail, "/neighbours")
        if not (rows := np.flatnonzero(found.widened).tolist()):
            return []
        message = (
            f"{self._trend_fault(rows, self.kriging.count)} Their neighbourhoods were doubled until they "
            f"could, to at most {found.widest:,} points."
        )
        return [Notice(code="widened_neighbourhood", message=message, pointer=self.places_pointer, rows=rows)]

    def __call__(self) -> Mapped:
        kriging = self.kriging
        with blame("/design"):
            if not kriging.regressors.basis.independent:
                raise _unidentified(kriging.model.trend, kriging.points)
            found = kriging(self.site.place_points(points_of(self.places)), self._charge)
        means, errors = None if kriging.values is None else found.means, found.errors
        return _checked(
            means, errors * kriging.covariance.variance, found.round_off, self._widening_notices(found)
        )
