"""The search's tuned numbers. They decide how good a plan is and how soon, and never whether it is valid."""

from typing import Any

# A sizing only ranks plans, so it need not be as exact as a dispatch.
USABLE_VIOLATION_PU = 5e-3
# A relaxation stays valid without a lazy constraint, so a slight breach is not worth another solve.
LOOSE_PU = USABLE_VIOLATION_PU / 2

# In buses times hours. Up to the first, one programme is the fastest way, and takes under 3 GB.
ONE_PROGRAMME, FEW_DAYS = 60_000, 20_000
# Each search on a few days adds half as many as the first had, so the last still fits one programme.
SEARCHES = 4

# A sizing's work is its buses times hours times its sites, of which the network costs as much as this many.
NETWORK_AS_SITES = 30
LARGE_SIZING = 3e6  # about a minute
# On a large case a sizing is slow, and one more gains little. Work, unlike time, is the same on each run.
MOST_WORK, MOST_AC_WORK = 4e6, 8e5
# Capacities settle long before Ipopt's last digits, which take most of its time where wind is curtailed.
ROUGH: dict[str, Any] = {
    "max_iter": 100,
    "mu_init": 1e-2,
    "barrier_tol_factor": 100.0,
    "tol": 1e-5,
    "constr_viol_tol": 1e-5,
}

# Shares of about what a plan can save.
LEAST_MOVE_GAIN = 2e-4  # to go on from a neighbour
LEAST_PROMISE = 5e-4  # to check a move under AC
LEAST_ITERATION_GAIN = 5e-5  # for the last iterations of an AC sizing
TIE_BREAK = 5e-5  # the price of the whole budget, so that of two equal plans the smaller wins
SETTLED = 1e-3  # how near its dispatch a finished sizing comes

RELOCATIONS_TRIED, PLACES_TRIED = 3, 2
# Of a site's largest and smallest size: a capacity that counts as none, and one that counts as at a limit.
NEGLIGIBLE, NEAR_LARGEST, NEAR_SMALLEST = 1e-4, 0.99, 1.25
LEAST_SHARE_MOVED = 0.1  # of the largest site, to a new bus
