"""POST /criteria."""

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.linalg import ILL_CONDITIONED
from fluxdesign.operations.criteria.evaluation import affordable_assessment, check_scoring, evaluate
from fluxdesign.operations.reading.design import read_design
from fluxdesign.operations.reading.model import check_design, read_model, trend_notices, without_twins
from fluxdesign.operations.reading.points import coverage_notices, point_notices
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.strata import thin_strata_notices
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.criteria import CriteriaRequest, Evaluation


def prepare_criteria(request: CriteriaRequest, limits: Limits) -> Task[Evaluation]:
    site, site_notices = read_region(request.region, limits)
    model, design = (
        read_model(request.model, site, "/model"),
        read_design(request.design, site, limits, "/design"),
    )
    design, _, twins = without_twins([model], site, design, "/design")
    check_design(model, site, design, "/design")
    assessment = affordable_assessment(site.place(design), model, site.region, request.criteria, limits)
    cost = check_scoring(assessment, request.criteria, limits, "/design")

    def work(progress: Progress) -> Evaluation:
        notices = site_notices + twins + coverage_notices(site) + point_notices(site, design, "/design")
        notices += trend_notices(site, model.trend) + thin_strata_notices(site, design, "/design")
        evaluation = evaluate(assessment, request.criteria, site.names, notices)
        withheld = any(notice.code == "ill_conditioned" for notice in evaluation.warnings)
        if withheld and all(own.value is own.log_value is None for own in evaluation.criteria.values()):
            raise InputError("ill_conditioned", ILL_CONDITIONED, "/design")
        return evaluation

    return Task(work, cost.seconds)
