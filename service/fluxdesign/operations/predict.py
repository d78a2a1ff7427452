"""POST /predict."""

import numpy as np

from fluxdesign.errors import InputError, blame
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.score import UNTRUSTWORTHY
from fluxdesign.numerics.geometry.designs import Design, Grid, points_of, size_of
from fluxdesign.numerics.linalg import ILL_CONDITIONED
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.regressors import Regressors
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
    read_design,
    read_raster,
)
from fluxdesign.operations.reading.model import (
    check_design,
    check_domain,
    read_model,
    trend_notices,
    with_errors,
    without_twins,
)
from fluxdesign.operations.reading.points import (
    coverage_notices,
    point_notices,
    read_errors,
    read_points,
    read_values,
)
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import one_model_notices
from fluxdesign.operations.reading.values import rate_law_notices, screen_duplicates
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.predict import Prediction, PredictRequest

# Writing one place's results takes as long as so many entries.
CELL_ENTRIES = 250
# A smooth field does peak between its samples, but not by this share of the whole spread of the values.
OVERSHOOT = 0.5
ONE_MODEL = (
    "the predictions run smoothly across their borders. For sharp borders, predict each stratum alone."
)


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
            Demand(listed=self.values is not None, places=places, further=work(entries=places * CELL_ENTRIES))
        )

    def __call__(self) -> tuple[Array | None, Array, list[Notice]]:
        """The predictions, if there are values; their errors in the data's unit squared; and warnings."""
        solver, places = self.solver, self.site.place_points(points_of(self.places))
        with blame("/design"):
            trend = solver.trend_information
        if trend.singular:
            detail = (
                "These points cannot identify the trend, so the error is infinite. Add points, or choose a "
                "simpler trend."
            )
            if not solver.model.trend.separable:
                detail = unsampled_classes(solver.model.trend, solver.points) or detail
            raise InputError("not_identifiable", detail, "/design")
        if self.values is not None:
            means, errors = solver.predict(self.values, places)
        else:
            means, errors = None, solver.mspe(places)
        errors *= solver.covariance.variance
        if not trend.error < UNTRUSTWORTHY:
            raise InputError("ill_conditioned", ILL_CONDITIONED, "/design")
        if not np.isfinite(errors).all() or (means is not None and not np.isfinite(means).all()):
            detail = (
                "The prediction overflows float64. Check the trend's parameters, and predict closer to the "
                "points."
            )
            raise InputError("out_of_range", detail, "/model")
        notices = approximation_notices(solver, solver.errors, "/design")
        if trend.error > FEW_DIGITS:
            message = (
                f"Round-off may reach {trend.error:.0e} of these values. A small nugget restores "
                "their digits."
            )
            notices.append(Notice(code="reduced_precision", message=message, pointer="/design"))
        return means, errors, notices


def overshoot_notices(
    model: Model, values: Array, means: Array, places: Array, points: Array
) -> list[Notice]:
    """A warning if predictions swing far outside the values, and the trend does not account for it.

    The trend is fitted by least squares, which a smooth family cannot mislead.
    """
    regressors = Regressors(model.trend, points)
    columns, departures = regressors(points), values - model.trend.offset(points)
    trend = model.trend.offset(places) + regressors(places) @ np.linalg.lstsq(columns, departures)[0]
    low, high = values.min(), values.max()
    margin = OVERSHOOT * (high - low) + FEW_DIGITS * np.abs(values).max()
    # The trend's own estimate is uncertain in proportion to how far it leaves the values.
    below, above = np.minimum(low, 2 * trend - low), np.maximum(high, 2 * trend - high)
    if low == high or ((means >= below - margin) & (means <= above + margin)).all():
        return []
    cure = "a larger nugget" if model.covariance.least_noise > 0 else "a nugget"
    message = (
        f"The predictions run from {means.min():.4g} to {means.max():.4g}, although the values lie between "
        f"{low:.4g} and {high:.4g}. A smooth family takes the difference between close points for a steep "
        f"slope. Set {cure} for the measurement error, or choose a rougher family, such as exponential."
    )
    return [Notice(code="overshoot", message=message, pointer="/model/covariance")]


def _value_notices(
    model: Model, site: Site, design: Design, values: Array, means: Array, places: Design
) -> list[Notice]:
    points = site.place_points(points_of(design))
    notices = screen_duplicates(points, values, model.covariance.errors, leave_out=False)[1]
    notices += rate_law_notices(model.trend, points, values) + one_model_notices(site, ONE_MODEL)
    if model.covariance.kernel.rough or not model.covariance.has_field:
        return notices
    return notices + overshoot_notices(model, values, means, site.place_points(points_of(places)), points)


def prepare_predict(request: PredictRequest, limits: Limits) -> Task[Prediction]:
    site, site_notices = read_region(request.region, limits)
    model, design = (
        read_model(request.model, site, "/model"),
        read_design(request.design, site, limits, "/design"),
    )
    places = (
        read_raster(request.shape, site, limits)
        if request.shape
        else read_points(request.at or [], site, limits, "/at", "max_raster_cells")
    )
    check_domain(model.trend, site, places, "/at")
    values = None if request.values is None else read_values(request.values, size_of(design))
    model = with_errors(model, read_errors(request.errors, size_of(design)))
    distinct, firsts, twins = without_twins([model], site, design, "/design")
    # Twins with different values contradict the model, and are refused below.
    if firsts is not None and (values is None or (values == values[firsts]).all()):
        design, values = distinct, None if values is None else values[np.unique(firsts)]
        site_notices += twins
    predictor = Predictor(site, model, design, places, limits, values, "/shape" if request.shape else "/at")

    def run(progress: Progress) -> Prediction:
        means, errors, notices = predictor()
        notices += site_notices + point_notices(site, design, "/design")
        notices += trend_notices(site, model.trend)
        if values is not None and means is not None:
            notices += _value_notices(model, site, design, values, means, places)
        levels = inside = None
        if isinstance(places, Grid):
            notices += coverage_notices(site)
            levels = [level.tolist() for level in places.levels]
            inside = None if site.given.outline is None else site.given.covers(points_of(places)).tolist()
        else:
            notices += point_notices(site, places, "/at")
        mean = None if means is None else means.tolist()
        return Prediction(mspe=errors.tolist(), mean=mean, levels=levels, inside=inside, warnings=notices)

    return Task(run, predictor.seconds)
