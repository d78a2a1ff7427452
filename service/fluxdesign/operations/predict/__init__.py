"""POST /predict."""

import numpy as np

from fluxdesign.limits import Limits
from fluxdesign.numerics.geometry.designs import Grid, points_of, size_of
from fluxdesign.operations.predict.notices import value_notices
from fluxdesign.operations.predict.predictors import LocalPredictor, Predictor
from fluxdesign.operations.reading.design import (
    read_design,
    read_raster,
)
from fluxdesign.operations.reading.model import (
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
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.predict import Prediction, PredictRequest

__all__ = ["Predictor", "prepare_predict"]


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
    task = site, model, design, places, limits, values, "/shape" if request.shape else "/at"
    # A neighbourhood that holds every point is the same for all the places.
    neighbours = request.neighbours or size_of(design)
    local = neighbours < size_of(design)
    predictor = LocalPredictor(*task, neighbours) if local else Predictor(*task)

    def run(progress: Progress) -> Prediction:
        means, errors, notices = predictor()
        notices += site_notices + point_notices(site, design, "/design")
        notices += trend_notices(site, model.trend)
        if values is not None and means is not None:
            notices += value_notices(model, site, design, values, means, places, local)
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
