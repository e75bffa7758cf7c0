"""The planner's tuned numbers. They decide how good a plan or a bound is, and never whether it is valid."""

from h2grid.opf.hourly.effort import Effort

# A relaxation's solution only ranks plans, so it need not be as exact as a dispatch.
USABLE_VIOLATION_PU = 5e-3
# A relaxation stays valid without a lazy constraint, so a slight breach is not worth another solve.
LOOSE_PU = USABLE_VIOLATION_PU / 2

# In buses times hours. Up to the first, one cone programme is the fastest way, and takes under 3 GB.
ONE_PROGRAMME, FEW_DAYS = 60_000, 10_000
# Up to the first, `sdp` joins all hours in one cone programme. Up to the second, the search uses all days.
CONES_TOGETHER, SEARCHED_AT_ONCE = 20_000, 15_000

# With siting relaxed, one AC solve holds this many hours times squared places, or about 1.5 GB.
# With more places than the second limit, its iterations are slow and too heavily damped.
RELAXED_SIZE, RELAXED_PLACES, PRICING_ROUNDS = 1e7, (10, 120), 4

# For years in order: the same size, how often the offer is renewed, and how many sizings the search may take.
RELAXED_YEAR_SIZE, YEAR_PRICING_ROUNDS, YEAR_SIZINGS = 1e6, 1, 5
YEAR_MARGIN = 0.03  # by which a place must beat those in use, to be worth another solve of the year
LEAST_TYPICAL_DAYS = 8

# A sizing's work is its buses times hours times its sites, of which the network costs as much as this many.
NETWORK_AS_SITES = 30
LARGE_SIZING = 3e6  # about a minute for a cone programme
# On a large case a sizing is slow, and one more gains little. Work, unlike time, is the same on each run.
MOST_WORK = 8e6
RELAXING = Effort(tolerance=3e-7, iterations=120, patience=14)
SIZING = Effort(tolerance=3e-7, iterations=120, patience=30)
# From the optimum with siting relaxed, and from a neighbour.
ROUNDING = Effort(tolerance=3e-7, first_barrier=1e-2, iterations=120, patience=20)
RESIZING = Effort(tolerance=3e-7, first_barrier=3e-3, iterations=80, patience=15)
# From a finished sizing, down to where the tie-break shows.
TRIMMING = Effort(first_barrier=1e-6, iterations=40, patience=0)

# Shares of about what a plan can save.
LEAST_MOVE_GAIN = 5e-5  # to go on from a neighbour
LEAST_ITERATION_GAIN, LEAST_RELAXED_GAIN = 2e-5, 2e-4  # for the last iterations of a sizing
TIE_BREAK = 5e-5  # the price of the whole budget, so that of two equal plans the smaller wins
NEAR_RELAXED = 2.5e-4  # a plan this near the optimum with siting relaxed needs no search
SETTLED = 1e-4  # a gain that is not worth another dispatch

RELOCATIONS_TRIED, REMOVALS_TRIED, PLACES_TRIED = 3, 3, 2
# Of a site's largest and smallest size: a capacity that counts as none, and one that counts as at a limit.
NEGLIGIBLE, NEAR_LARGEST, NEAR_SMALLEST = 1e-4, 0.99, 1.25
DUST = 1e-4  # of what a plan spends. A site with no smallest size that costs less is the solver's trace
ALL_SPENT = 0.99  # of the budget
USED_SHARE = 0.1  # of the smallest size, for a place to stay on offer
LEAST_SHARE_MOVED = 0.1  # of the largest site, to a new bus
