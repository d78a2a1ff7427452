"""Which groups are set against which, and how their sites pair up."""

from dataclasses import dataclass

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Indices
from fluxdesign.operations.emissions.roster import Roster, SiteGroup
from fluxdesign.operations.reading.readings import numbered_labels
from fluxdesign.wording import listed, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.emissions import EmissionsRequest


@dataclass(frozen=True)
class Matchup:
    """A treatment and the reference in one season, by their indices among the groups."""

    reference: int
    treated: int
    pairs: tuple[Indices, Indices] | None
    """The pair of each of the reference's sites, and of each of the treatment's."""


def _within(stratum: str | None) -> str:
    return f" in the stratum {quoted(stratum)}" if stratum else ""


def _pair_numbers(roster: Roster, reference: SiteGroup, treated: SiteGroup) -> tuple[Indices, Indices]:
    """A pair's name need be unique only within its stratum."""
    sides = [
        list(zip(roster.strata[each.sites], roster.pairs[each.sites], strict=True))
        for each in (reference, treated)
    ]
    for has, lacks, keys, present in (
        (reference, treated, sides[0], set(sides[1])),
        (treated, reference, sides[1], set(sides[0])),
    ):
        for name, (stratum, pair) in zip(roster.names[has.sites], keys, strict=True):
            if (stratum, pair) not in present:
                detail = (
                    f"The pair {quoted(pair or '')} has the site {quoted(name)} here, but none under "
                    f"{quoted(lacks.treatment or '')}{_within(stratum)}. Add its other side, remove its "
                    "rows, or leave pairs out."
                )
                raise InputError("incomplete_pair", has.located(detail), "/pairs")
    for sampled in reference.strata:
        if len(pairs := set(roster.pairs[sampled.sites])) == 1:
            detail = (
                f"All sites{_within(sampled.name)} are in the pair {quoted(pairs.pop() or '')}, which cannot "
                "show how much pairs differ. Add a pair, or leave pairs out."
            )
            raise InputError("too_few_sites", treated.located(detail), "/pairs")
    first, second = np.split(numbered_labels(sides[0] + sides[1]).numbers, [len(sides[0])])
    return first, second


def _check_replicated(group: SiteGroup, roster: Roster) -> None:
    if len(group.shares) == 1:
        detail = (
            f"The only site is {quoted(roster.names[group.sites.start])}, so the treatment's effect cannot "
            "be told from that site's own level. Add a site, or send this treatment by itself."
        )
        raise InputError("too_few_sites", group.located(detail), "/treatments")


def read_matchups(request: EmissionsRequest, roster: Roster) -> tuple[list[Matchup], list[Notice]]:
    name, groups = request.reference or roster.groups[0].treatment, roster.groups
    references = {group.season: index for index, group in enumerate(groups) if group.treatment == name}
    matchups = []
    for index, treated in enumerate(groups):
        if treated.treatment != name and treated.season in references:
            reference = groups[references[treated.season]]
            _check_replicated(reference, roster)
            _check_replicated(treated, roster)
            pairs = _pair_numbers(roster, reference, treated) if request.pairs else None
            matchups.append(Matchup(references[treated.season], index, pairs))
    if not (alone := dict.fromkeys(group.season or "" for group in groups if group.season not in references)):
        return matchups, []
    message = (
        f"The reference {quoted(name or '')} has no readings in {listed(alone)}, so there is no reduction "
        "there. To set one season against another, leave seasons out and give each treatment its entry in "
        "periods."
    )
    return matchups, [Notice(code="no_reference", message=message, pointer="/seasons")]
