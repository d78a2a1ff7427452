"""A fitted model as the other routes take it."""

import numpy as np
from pydantic import ValidationError

from fluxdesign.numerics.fitting import Pilot
from fluxdesign.numerics.geometry.frames import Turned
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import KINETIC_PARAMETERS, Kinetic
from fluxdesign_schemas import model as schemas
from fluxdesign_schemas.fit import FitRequest


def written_model(model: Model, request: FitRequest, pilot: Pilot) -> schemas.Model | None:
    """None if a number is past what the other routes accept."""
    covariance, trend = model.covariance, request.trend.model_dump()
    if isinstance(model.trend, Kinetic):
        log_a, mu, b = model.trend.coefficients
        fitted = dict(zip(KINETIC_PARAMETERS, (float(np.exp(log_a)), mu, b), strict=True))
        trend |= {name: fitted[name] for name in trend["estimate"]}
    written = {
        "family": request.family,
        "rates": covariance.rates[: pilot.rate_count].tolist() or None,
        "variance": covariance.variance,
        "nugget": covariance.nugget,
        "noise": request.noise,
        "azimuth": covariance.frame.azimuth if isinstance(covariance.frame, Turned) else 90.0,
    }
    try:
        return schemas.Model.model_validate({"covariance": written, "trend": trend})
    except ValidationError:
        return None
