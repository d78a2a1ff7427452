"""Campaigns that follow a plan of /schedule on a season whose every hour is known."""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import ttest_ind, ttest_rel

from fluxdesign.numerics.seasons.tables import one_site, table_amounts
from fluxdesign.operations.reading.times import read_times
from tests.support.requests import answer
from tests.support.seasons import FIRST_DAY, SLOTS, Season, readings


def blank(days):
    """A season of which only the length matters."""
    return Season(np.empty((1, days, SLOTS)), None)


def planned(season, target, **request):
    return answer("schedule", {"period": season.period, "target": target, **request})


def plan_times(plan):
    """In days from the season's start."""
    return read_times(plan["times"], "").days - FIRST_DAY


def followed(season, plan, chambers, generator):
    """The table that these chambers give, and its times.

    A record has only one year's weather. So that campaigns do not all meet the same days of it, each visit
    slips by up to half of the shortest gap, and at most 3 days; and the rotation starts at any slot.
    """
    times = plan_times(plan)
    days = np.floor(times).astype(int)
    most = min((np.diff(days).min() - 1) // 2, 3)
    days = np.clip(days + generator.integers(-most, most + 1, len(days)), 0, season.days - 1)
    slots = ((times % 1 * SLOTS).astype(int) + generator.integers(SLOTS)) % SLOTS
    return season.read(chambers, days, slots)


def margins_of(tables, times, days, level):
    amounts = table_amounts(tables, times, 0, days)
    low, high = amounts.interval(level)
    return (high - low) / 2 / np.abs(amounts.value)


def printed_margins(season, plan, level, generator, weathers=20, draws=5):
    """The relative margins of weathers × draws campaigns, on chambers that are drawn with replacement."""
    margins = []
    for _ in range(weathers):
        chambers = generator.integers(len(season.table), size=(draws, plan["sites"]))
        margins.append(margins_of(*followed(season, plan, chambers, generator), season.days, level))
    return np.concatenate(margins)


def stated_tables(variation, plan, days, campaigns, generator, lognormal=True, pair_correlation=0.0):
    """Campaigns × 2 sides × sites × visits, on a flux of mean 1 with this `variation`, in new weather each.

    A lognormal flux is the product of its three parts, and a normal one their sum.
    """
    times, shape = plan_times(plan), (campaigns, 2, plan["sites"])
    kept = np.exp(-1 / (SLOTS * variation["memory_days"]))
    shocks = generator.standard_normal((campaigns, days * SLOTS))
    shocks[:, 1:] *= np.sqrt(1 - kept**2)
    levels = generator.standard_normal((*shape, 1))
    levels[:, 1] = pair_correlation * levels[:, 0] + np.sqrt(1 - pair_correlation**2) * levels[:, 1]
    normals = {
        "sites": levels,
        "days": lfilter([1], [1, -kept], shocks)[:, None, None, (times * SLOTS).astype(int)],
        "readings": generator.standard_normal((*shape, len(times))),
    }
    if not lognormal:
        return 1 + sum(variation[name] * part for name, part in normals.items())
    spreads = {name: np.log1p(variation[name] ** 2) for name in normals}
    return np.exp(sum(np.sqrt(spreads[name]) * part - spreads[name] / 2 for name, part in normals.items()))


def t_test_finds(reference, treated, times, days, target):
    """For tables of campaigns × sites × visits: whether a t test on the sites' sums finds a difference."""
    sums = [tables @ one_site(times, 0, days).weights for tables in (reference, treated)]
    test = ttest_rel(*sums, axis=-1) if target.get("paired") else ttest_ind(*sums, axis=-1, equal_var=False)
    return test.pvalue < 1 - target["level"]


def emissions_finds(reference, treated, times, days, target):
    """For one campaign: whether the interval that /emissions prints for the reduction excludes zero."""
    sides = readings(reference, times), readings(treated, times)
    request = {field: sides[0][field] + sides[1][field] for field in sides[0]}
    request["treatments"] = ["reference"] * reference.size + ["treated"] * treated.size
    request |= {"pairs": request["sites"]} if target.get("paired") else {}
    period = blank(days).period
    result = answer("emissions", request | {"unit": "mg/m2/h", "level": target["level"], "period": period})
    low, high = result["reductions"][0]["per_area"]["interval"]
    return low > 0 or high < 0


def found_in(tables, times, days, target, asked):
    """The shares of campaigns × 2 sides × sites × visits where a t test and /emissions find the reduction.

    The second side is reduced here. /emissions is asked about only the first so many campaigns.
    """
    reference, treated = tables[:, 0], tables[:, 1] * (1 - target["reduction"])
    answers = [emissions_finds(reference[each], treated[each], times, days, target) for each in range(asked)]
    return t_test_finds(reference, treated, times, days, target).mean(), np.mean(answers)


def found_on(season, plan, target, generator, weathers, draws=20):
    """As `found_in`, for unpaired chambers of a season. /emissions is asked once in each weather."""
    shares = []
    for _ in range(weathers):
        chambers = generator.integers(len(season.table), size=(draws, 2, plan["sites"]))
        shares.append(found_in(*followed(season, plan, chambers, generator), season.days, target, 1))
    return np.mean(shares, axis=0)
