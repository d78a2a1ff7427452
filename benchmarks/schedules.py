"""Whether a plan keeps its word: the margins that are then printed, and the reductions that are found."""

import time

import numpy as np

from benchmarks.report import header, row
from tests.support import data
from tests.support.plans import followed_margins, found_reductions, margin_request, stated_season
from tests.support.requests import answer
from tests.support.seasons import readings, recorded, simulated
