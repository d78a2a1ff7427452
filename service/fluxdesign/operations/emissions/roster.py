"""Which site each reading belongs to, and which season, treatment, stratum and pair each site."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.operations.reading.readings import check_length, numbered_labels, similar_name_notices
from fluxdesign.wording import listed, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.emissions import EmissionsRequest

LABELS = ("sites", "seasons", "treatments", "strata", "pairs")


@dataclass(frozen=True)
class SampledStratum:
    """A stratum's sites in one group. Without strata, a group has one that has no name."""

    name: str | None
    sites: slice
    share: float
    """Of the whole area."""

    @property
    def count(self) -> int:
        return int(self.sites.stop - self.sites.start)


@dataclass(frozen=True)
class SiteGroup:
    """The sites of one treatment in one season."""

    season: str | None
    treatment: str | None
    strata: list[SampledStratum]

    @property
    def sites(self) -> slice:
        return slice(self.strata[0].sites.start, self.strata[-1].sites.stop)

    @cached_property
    def stratum_of(self) -> Indices:
        """For each of the group's sites, the index of its stratum."""
        return np.repeat(np.arange(len(self.strata)), [stratum.count for stratum in self.strata])

    @cached_property
    def shares(self) -> Array:
        """The share of the area that each of the group's sites stands for."""
        return np.array([stratum.share / stratum.count for stratum in self.strata])[self.stratum_of]

    def located(self, message: str) -> str:
        """The message, saying which group it is about if the request has labels for that."""
        labels = {"season": self.season, "treatment": self.treatment}
        where = ", ".join(f"{noun} {quoted(label)}" for noun, label in labels.items() if label)
        return f"In {where}: {message}" if where else message


@dataclass(frozen=True)
class Roster:
    """The sites are numbered group by group, and within a group stratum by stratum.

    A collar that comes again in another season or treatment is another site here.
    """

    site_of_row: Indices
    first_rows: list[int]
    """For each site, the row in which it first appears. This and the lists below have one entry a site."""
    names: list[str]
    strata: list[str | None]
    pairs: list[str | None]
    group_of: list[int]
    groups: list[SiteGroup]
    area: float | None

    def located(self, site: int, message: str) -> str:
        return self.groups[self.group_of[site]].located(message)


def _check_options(request: EmissionsRequest) -> None:
    for name in LABELS:
        check_length(getattr(request, name), len(request.values), f"/{name}")
    needs = [
        ("strata", "areas", "Add the square metres of each stratum, by which they are weighted."),
        ("areas", "strata", "Add each reading's stratum, or give a single area."),
        ("pairs", "treatments", "Add each reading's treatment. Collars that share a plot are one site."),
        ("reference", "treatments", "Add each reading's treatment, or remove it."),
    ]
    for given, needed, cure in needs:
        if getattr(request, given) is not None and getattr(request, needed) is None:
            raise InputError("conflicting_options", f"The field {given} needs {needed}. {cure}", f"/{given}")
    for one, other in (("area", "areas"), ("period", "periods")):
        if getattr(request, one) is not None and getattr(request, other) is not None:
            raise InputError("conflicting_options", f"Give {one} or {other}, but not both.", f"/{one}")
    if request.treatments and request.reference not in (None, *request.treatments):
        detail = f"No reading has this treatment. Choose among {listed(dict.fromkeys(request.treatments))}."
        raise InputError("unknown_label", detail, "/reference")
    areas = request.areas or {}
    if missing := [name for name in dict.fromkeys(request.strata or []) if name not in areas]:
        raise InputError("unknown_label", f"There is no area for {listed(missing)}. Add it.", "/areas")


def _check_one_label_a_site(request: EmissionsRequest, first_row_of_site: Indices) -> None:
    for field, labels in (("strata", request.strata), ("pairs", request.pairs)):
        if labels is None:
            continue
        numbers = numbered_labels(labels).numbers
        if len(strays := np.flatnonzero(numbers != numbers[first_row_of_site])):
            row, first = strays[0], first_row_of_site[strays[0]]
            detail = (
                f"Site {quoted(request.sites[row])} is in two {field}: {quoted(labels[first])} in row "
                f"{first} and {quoted(labels[row])} in row {row}. Correct one, or give different sites "
                "different names."
            )
            raise InputError("conflicting_labels", detail, f"/{field}/{row}")


def _check_strata(group: SiteGroup, roster: Roster, areas: dict[str, float]) -> None:
    sampled = {stratum.name for stratum in group.strata}
    if empty := [name for name in areas if name not in sampled]:
        detail = f"No site lies in {listed(empty)}. Measure at two sites there, or leave it out of areas."
        raise InputError("too_few_sites", group.located(detail), "/areas")
    for stratum in group.strata:
        if stratum.name and stratum.count == 1:
            detail = (
                f"The stratum {quoted(stratum.name)} has only the site "
                f"{quoted(roster.names[stratum.sites.start])}, which cannot show how much sites differ. Add "
                "a site, or merge it with a similar stratum."
            )
            raise InputError("too_few_sites", group.located(detail), "/strata")


def read_roster(request: EmissionsRequest) -> Roster:
    _check_options(request)
    blank: list[None] = [None] * len(request.sites)
    seasons, treatments = request.seasons or blank, request.treatments or blank
    strata, pairs, areas = request.strata or blank, request.pairs or blank, request.areas or {}
    labels, group_of_row = numbered_labels(list(zip(seasons, treatments, strict=True)))
    names, name_of_row = numbered_labels(request.sites)
    _, first_rows, site_of_row = np.unique(
        group_of_row * len(names) + name_of_row, return_index=True, return_inverse=True
    )
    _check_one_label_a_site(request, first_rows[site_of_row])
    stratum_of_row = numbered_labels(strata).numbers
    order = np.lexsort((first_rows, stratum_of_row[first_rows], group_of_row[first_rows]))
    rows: list[int] = first_rows[order].tolist()
    group_of: list[int] = group_of_row[rows].tolist()
    area, start = math.fsum(areas.values()) or request.area, 0
    groups = [SiteGroup(season, treatment, []) for season, treatment in labels]
    site_strata: list[str | None] = [strata[row] for row in rows]
    for (group, name), members in itertools.groupby(zip(group_of, site_strata, strict=True)):
        sites = slice(start, start := start + len(list(members)))
        groups[group].strata.append(SampledStratum(name, sites, areas[name] / area if name and area else 1.0))
    roster = Roster(
        np.argsort(order)[site_of_row],
        rows,
        [request.sites[row] for row in rows],
        site_strata,
        [pairs[row] for row in rows],
        group_of,
        groups,
        area,
    )
    for each in groups:
        _check_strata(each, roster, areas)
    return roster


def label_notices(request: EmissionsRequest) -> list[Notice]:
    return [
        notice
        for field in LABELS
        for notice in similar_name_notices(list(dict.fromkeys(getattr(request, field) or [])), f"/{field}")
    ]
