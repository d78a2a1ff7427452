"""How many points each stratum gets."""

from collections.abc import Mapping

from fluxdesign.errors import InputError
from fluxdesign.numerics.sampling.allocation import allocate
from fluxdesign.operations.draw.frames import SamplingFrame
from fluxdesign.operations.reading.parsing import pointer_step
from fluxdesign.operations.reading.strata import LEAST_PLACES, unknown_stratum
from fluxdesign.wording import counted, listed, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.draw import MAX_DRAWN, DrawRequest


def least_of(request: DrawRequest) -> int:
    return request.least or (LEAST_PLACES if request.region.strata else 1)


def _check_names(by_name: Mapping[str, float] | None, names: list[str], field: str) -> None:
    if by_name is not None and names == [""]:
        detail = f"The region has no strata. Add region.strata, or give size without {field}."
        raise InputError("conflicting_options", detail, f"/{field}")
    if unknown := [name for name in by_name or {} if name not in names]:
        raise unknown_stratum(unknown[0], names, f"/{field}{pointer_step(unknown[0])}")


def _too_few_units(frames: list[SamplingFrame], asked: int, pointer: str) -> InputError:
    where = f"the stratum {quoted(frames[0].name)}" if len(frames) == 1 and frames[0].name else "the region"
    detail = (
        f"No unit is drawn twice, and {where} has only "
        f"{counted(sum(len(frame.rows) for frame in frames), 'distinct unit')} inside it. Ask for fewer "
        f"than {asked:,} points, or add units."
    )
    return InputError("infeasible", detail, pointer)


def _shared(request: DrawRequest, size: int, frames: list[SamplingFrame], most: list[int]) -> list[int]:
    least, deviations = least_of(request), request.deviations
    if deviations is not None and (
        lacking := [frame.name for frame in frames if frame.name not in deviations]
    ):
        detail = f"There is no standard deviation for {listed(lacking)}. Give one for every stratum."
        raise InputError("wrong_dimensions", detail, "/deviations")
    if size > sum(most):
        raise _too_few_units(frames, size, "/size")
    if size < (needed := sum(min(least, each) for each in most)):
        detail = (
            f"With least at {least:,}, the sample needs {counted(needed, 'point')} or more. Raise size, "
            f"or lower least{', or merge strata' * (len(frames) > 1)}."
        )
        raise InputError("infeasible", detail, "/size")
    by_stratum = None if deviations is None else [deviations[frame.name] for frame in frames]
    return allocate(size, [frame.area for frame in frames], by_stratum, least, most)


def _stated(
    request: DrawRequest, stated: dict[str, int], frames: list[SamplingFrame], most: list[int]
) -> tuple[list[int], list[Notice]]:
    if request.deviations is not None:
        detail = (
            "With sizes there is nothing left to share. Give size in their place, or leave deviations out."
        )
        raise InputError("conflicting_options", detail, "/deviations")
    least, sizes, raised = least_of(request), [], []
    for frame, units in zip(frames, most, strict=True):
        if (asked := stated.get(frame.name, 0)) > units:
            raise _too_few_units([frame], asked, f"/sizes{pointer_step(frame.name)}")
        sizes.append(max(asked, min(least, units)))
        raised += [frame.name] * (sizes[-1] > asked)
    message = (
        f"The size of {listed(raised)} was missing or under least, which is {least:,}, and was raised. The "
        f"sample now has {counted(sum(sizes), 'point')}."
    )
    return sizes, [Notice(code="sizes_raised", message=message, pointer="/sizes")] if raised else []


def read_sizes(request: DrawRequest, frames: list[SamplingFrame]) -> tuple[list[int], list[Notice]]:
    names = [frame.name for frame in frames]
    most = [int(min(frame.population.size, MAX_DRAWN)) for frame in frames]
    _check_names(request.sizes, names, "sizes")
    _check_names(request.deviations, names, "deviations")
    if request.size is not None and request.sizes is not None:
        detail = "Both size and sizes say how many points to draw. Leave one of them out."
        raise InputError("conflicting_options", detail, "/sizes")
    if request.sizes is not None:
        sizes, notices = _stated(request, request.sizes, frames, most)
    elif request.size is not None:
        sizes, notices = _shared(request, request.size, frames, most), []
    else:
        raise InputError.of_fields([("/size", "This field is required. Add it, or give sizes by stratum.")])
    if thin := [name for name, size in zip(names, sizes, strict=True) if size < LEAST_PLACES]:
        message = (
            f"The sample has only one point in {listed(thin) if thin[0] else 'the region'}, and it takes "
            f"{LEAST_PLACES} to show a scatter and so to give an error. Draw more there, or merge strata."
        )
        notices.append(
            Notice(code="thin_strata", message=message, pointer="/sizes" if request.sizes else "/size")
        )
    return sizes, notices
