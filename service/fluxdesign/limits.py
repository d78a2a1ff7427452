"""How much one request may ask of the numerics. The settings inherit these fields."""

from pydantic import BaseModel, PositiveFloat, PositiveInt

from fluxdesign.errors import InputError


class Limits(BaseModel):
    max_points: PositiveInt = 1_000_000
    """Points that are listed or must be listed, and the levels of all axes of a grid together."""
    max_candidates: PositiveInt = 200_000
    max_polygon_vertices: PositiveInt = 20_000
    max_raster_cells: PositiveInt = 1_000_000
    max_request_seconds: PositiveFloat = 60
    """The estimated work, on one core, of a request that is answered directly."""
    max_job_seconds: PositiveFloat = 3600
    """The estimated work of a job, and the time after which a running one is stopped."""
    max_memory_mb: PositiveFloat = 2048
    """The estimated memory of a request or job."""

    def check(self, limit: str, amount: float, what: str, cure: str, pointer: str) -> None:
        """Refuse an `amount` of `what` that is past the field named `limit`."""
        most = getattr(self, limit)
        if amount > most:
            raise InputError(
                "limit_exceeded",
                f"This needs {amount:,.0f} {what}, and the limit is {most:,.10g}. {cure}, "
                f"or have the operator raise FLUXDESIGN_{limit.upper()}.",
                pointer,
            )
