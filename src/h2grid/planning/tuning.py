"""The bound's tuned numbers. They decide how good a bound is, and never whether it is valid."""

# A relaxation's solution only ranks plans, so it need not be as exact as a dispatch.
USABLE_VIOLATION_PU = 5e-3
# A relaxation stays valid without a lazy constraint, so a slight breach is not worth another solve.
LOOSE_PU = USABLE_VIOLATION_PU / 2

# In buses times hours. Up to this, one cone programme is the fastest way, and takes under 3 GB.
ONE_PROGRAMME = 60_000
# Up to this, `sdp` joins all hours in one cone programme.
CONES_TOGETHER = 20_000
LARGE_SIZING = 3e6  # about a minute for a cone programme
NEGLIGIBLE = 1e-4  # of a site's largest size: a capacity that counts as none
