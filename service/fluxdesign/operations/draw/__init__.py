"""POST /draw."""

import math
from dataclasses import dataclass

import numpy as np

from fluxdesign.errors import blame
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.sampling.ground import PLANE, Ground
from fluxdesign.numerics.sampling.likeness import Likeness
from fluxdesign.numerics.sampling.samples import (
    Method,
    checksum_of,
    draw_replacements,
    draw_sample,
    drawing_cost,
)
from fluxdesign.numerics.sampling.stream import Stream
from fluxdesign.operations.draw.frames import SamplingFrame, read_frames, rounded_area
from fluxdesign.operations.draw.sizes import least_of, read_sizes
from fluxdesign.operations.draw.spread import read_likeness
from fluxdesign.operations.reading.area import depth_of
from fluxdesign.operations.reading.points import coverage_notices
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.task import Progress, Task
from fluxdesign.wording import listed
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.design import PointsDesign
from fluxdesign_schemas.draw import DrawMethod, DrawnSample, DrawRequest, Replacement

POINT_COST = work(calls=1, stored=150)


@dataclass(frozen=True)
class StratumDraw:
    frame: SamplingFrame
    points: Array
    reserve: Array

    @property
    def replacements(self) -> list[Replacement]:
        weights, indices = (
            self.frame.weights(self.reserve, len(self.points)),
            self.frame.indices(self.reserve),
        )
        return [
            Replacement(
                point=point,
                stratum=self.frame.name or None,
                order=row + 1,
                weight=weights[row],
                index=indices[row] if indices else None,
            )
            for row, point in enumerate(self.reserve.tolist())
        ]


def _method(request: DrawRequest) -> Method:
    return "random" if request.method is DrawMethod.RANDOM else "balanced"


def _ground(site: Site) -> Ground:
    if site.crs is None:
        return PLANE
    from fluxdesign.operations.draw.projected import ground_of  # pyproj is slow to import.

    with blame("/region/crs"):
        return ground_of(site.crs)


def _draw(request: DrawRequest, frame: SamplingFrame, size: int, likeness: Likeness) -> StratumDraw:
    """A stratum's random numbers belong to its name, so no other stratum changes its points."""
    method, key = _method(request), (request.seed, frame.name)
    points = draw_sample(frame.population, size, method, likeness, Stream(*key, "sample"))
    reserve = draw_replacements(
        frame.population, points, request.replacements, method, likeness, Stream(*key, "replacements")
    )
    return StratumDraw(frame, points, reserve)


def _afterwards(request: DrawRequest, draws: list[StratumDraw], checksum: str) -> list[Notice]:
    notices = []
    if short := [draw.frame.name for draw in draws if len(draw.reserve) < request.replacements]:
        message = (
            f"Too few units are left in {listed(short) if short[0] else 'the region'} for that many "
            "replacements, so all that are left are listed."
        )
        notices.append(Notice(code="few_replacements", message=message, pointer="/replacements"))
    if request.checksum not in (None, checksum):
        message = (
            "These are not the points that the record's checksum belongs to, so this is another sample. To "
            "redo a draw, send its record with nothing changed but the number of replacements."
        )
        notices.append(Notice(code="draw_differs", message=message, pointer="/checksum"))
    return notices


def _result(request: DrawRequest, site: Site, draws: list[StratumDraw], notices: list[Notice]) -> DrawnSample:
    points, stratified = np.vstack([draw.points for draw in draws]), request.region.strata is not None
    checksum = checksum_of(points)
    return DrawnSample(
        design=PointsDesign(type="points", points=points.tolist()),
        strata=[draw.frame.name for draw in draws for _ in draw.points] if stratified else None,
        weights=[weight for draw in draws for weight in draw.frame.weights(draw.points, len(draw.points))],
        indices=[index for draw in draws for index in draw.frame.indices(draw.points)] or None,
        sizes={draw.frame.name: len(draw.points) for draw in draws} if stratified else None,
        area=rounded_area(math.fsum(draw.frame.area for draw in draws) / depth_of(site)),
        replacements=[each for draw in draws for each in draw.replacements],
        record=request.model_copy(update={"least": least_of(request), "checksum": checksum}),
        warnings=notices + _afterwards(request, draws, checksum),
    )


def _cost(request: DrawRequest, frames: list[SamplingFrame], sizes: list[int]) -> Cost:
    traits, costs = len(request.region.axes) + len(request.spread), []
    for frame, size in zip(frames, sizes, strict=True):
        reserve = int(min(request.replacements, frame.population.size - size))
        with blame(frame.pointer):
            costs.append(drawing_cost(frame.population, size, reserve, _method(request), traits))
    points = sum(sizes) + request.replacements * len(frames)
    listing = Cost(points * POINT_COST.seconds, points * POINT_COST.bytes)
    return listing.plus(Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs)))


def prepare_draw(request: DrawRequest, limits: Limits) -> Task[DrawnSample]:
    site, notices = read_region(request.region, limits)
    ground = _ground(site)
    frames, on_units = read_frames(request, site, ground, limits)
    sizes, on_sizes = read_sizes(request, frames)
    likeness = read_likeness(request, site, ground)
    pointer, cure = "/size" if request.sizes is None else "/sizes", "Ask for fewer points or replacements"
    limits.check("max_points", sum(sizes), "points", cure, pointer)
    limits.check_cost(*(cost := _cost(request, frames, sizes)), cure, pointer)
    # The frames say more of the targets than the region does, and a map's distortion changes no chance.
    notices = [
        each for each in notices if each.pointer != "/region/targets" and each.code != "projection_distorts"
    ]
    notices += on_units + on_sizes
    if request.spread and request.candidates is None:
        notices += coverage_notices(site)

    def draw(progress: Progress) -> DrawnSample:
        draws = [_draw(request, frame, size, likeness) for frame, size in zip(frames, sizes, strict=True)]
        return _result(request, site, draws, notices)

    return Task(draw, cost.seconds)
