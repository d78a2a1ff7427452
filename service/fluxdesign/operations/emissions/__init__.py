"""POST /emissions."""

from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.operations.emissions.cautions import (
    area_notices,
    gap_code_findings,
    hour_notices,
    reduction_findings,
)
from fluxdesign.operations.emissions.explanation import explanation
from fluxdesign.operations.emissions.fieldwork import Fieldwork, read_fieldwork
from fluxdesign.operations.emissions.figures import Tally, group_emission, reduction
from fluxdesign.operations.emissions.notices import group_findings
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.emissions import Emissions, EmissionsRequest, GasUsed

# One estimate, with its warnings, takes so many calls, and so many passes over its visits, sorts included.
ESTIMATE_CALLS, ESTIMATE_PASSES = 250, 300
# The numbers that are held for each reading of each gas.
READING_NUMBERS = 80


def _cost(fieldwork: Fieldwork) -> Cost:
    """Each group, stratum and reduction is one estimate for each gas. The reference takes part in many."""
    roster, gases = fieldwork.roster, len(fieldwork.gases)
    sizes = [len(fieldwork.gases[0].lines.visits.of_sites(group.sites).times) for group in roster.groups]
    estimates = len(fieldwork.matchups) + sum(
        1 + len(group.strata) * bool(group.strata[0].name) for group in roster.groups
    )
    visits = 2 * sum(sizes) + sum(sizes[each.reference] + sizes[each.treated] for each in fieldwork.matchups)
    return work(
        calls=ESTIMATE_CALLS * estimates * gases + len(roster.names),
        entries=ESTIMATE_PASSES * visits * gases,
        stored=READING_NUMBERS * len(roster.site_of_row) * gases,
    )


def _answer(request: EmissionsRequest, fieldwork: Fieldwork) -> Emissions:
    roster, misread = fieldwork.roster, gap_code_findings(fieldwork)
    groups, findings = [], list(misread)
    tallies = [Tally(fieldwork, group.sites, group.shares, group.stratum_of) for group in roster.groups]
    for group, tally in zip(roster.groups, tallies, strict=True):
        found = group_findings(group, tally)
        groups.append(
            group_emission(group, tally, not any(finding.disqualifies for finding in found + misread))
        )
        findings += found
    reductions = [reduction(matchup, tallies) for matchup in fieldwork.matchups]
    for matchup, result in zip(fieldwork.matchups, reductions, strict=True):
        findings += reduction_findings(matchup, tallies, result)
    # What makes the answer unreliable comes first.
    findings.sort(key=lambda finding: not finding.disqualifies)
    general = hour_notices(fieldwork) + area_notices(fieldwork) + fieldwork.reading_notices
    conversions = [gas.conversion for gas in fieldwork.gases]
    return Emissions(
        gas=conversions[0].gas,
        gwp=conversions[0].gwp,
        gases=[GasUsed(gas=each.gas, gwp=each.gwp, factor=each.factor) for each in conversions],
        level=request.level,
        area=roster.area,
        groups=groups,
        reductions=reductions,
        reliable=not any(finding.disqualifies for finding in findings),
        explanation=explanation(request, fieldwork),
        warnings=[finding.notice for finding in findings] + general,
    )


def prepare_emissions(request: EmissionsRequest, limits: Limits) -> Task[Emissions]:
    fieldwork = read_fieldwork(request, limits)
    cost = _cost(fieldwork)
    limits.check_cost(*cost, "Send fewer seasons or treatments at a time", "/values")

    def run(progress: Progress) -> Emissions:
        return _answer(request, fieldwork)

    return Task(run, cost.seconds)
