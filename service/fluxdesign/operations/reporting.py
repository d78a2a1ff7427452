"""An estimate as the answer shows it."""

import math

from fluxdesign.errors import InputError
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign_schemas import estimate as schemas


def reported(amount: Amount, sampling_error: float, factor: float, level: float) -> schemas.Amount:
    """The amount times a positive factor. A `sampling_error` of NaN is one that the data cannot show."""
    figures = [factor * each for each in (amount.value, amount.standard_error, *amount.interval(level))]
    if not all(map(math.isfinite, figures)):
        detail = "The result overflows float64. Check the values, their unit and the area."
        raise InputError("out_of_range", detail, "/values")
    return schemas.Amount(
        value=figures[0],
        standard_error=figures[1],
        interval=figures[2:],
        sampling_error=None if math.isnan(sampling_error) else factor * sampling_error,
    )
