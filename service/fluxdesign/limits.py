"""How much one request may ask of the numerics. The settings inherit these fields."""

from pydantic import BaseModel, Field, PositiveFloat, PositiveInt

from fluxdesign.errors import InputError


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if 100 <= amount < 1e12 else f"{amount:.3g}"


class Limits(BaseModel):
    max_points: PositiveInt = 1_000_000
    """Points that are listed or must be listed, and the levels of all axes of a grid together."""
    max_candidates: PositiveInt = 200_000
    max_polygon_vertices: PositiveInt = 20_000
    """Of an outline, and of all strata together."""
    max_raster_cells: PositiveInt = 1_000_000
    max_rows: PositiveInt = 20_000
    """Designs times models in one comparison."""
    max_json_depth: int = Field(default=32, ge=16, le=150)
    max_unpacked_mb: PositiveFloat = 100
    """The size of an archive's or a workbook's parts together, and of a raster's cells."""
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
                f"This needs {_figure(amount)} {what}, and the limit is {_figure(most)}. {cure}, "
                f"or have the operator raise FLUXDESIGN_{limit.upper()}.",
                pointer,
            )

    def most_seconds(self, job: bool) -> float:
        return self.max_job_seconds if job else self.max_request_seconds

    def allows(self, seconds: float, memory_bytes: float, job: bool = False) -> bool:
        """Whether `check_cost` would pass."""
        return memory_bytes / 2**20 <= self.max_memory_mb and seconds <= self.most_seconds(job)

    def check_cost(
        self, seconds: float, memory_bytes: float, cure: str, pointer: str, job: bool = False
    ) -> None:
        self.check("max_memory_mb", memory_bytes / 2**20, "MB of memory, by estimate", cure, pointer)
        limit = "max_job_seconds" if job else "max_request_seconds"
        self.check(limit, seconds, "seconds of work, by estimate", cure, pointer)
