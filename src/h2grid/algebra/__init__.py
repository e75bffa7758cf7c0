"""Optimisation problems as sparse matrices: the language that `model` writes and `solvers` read.

A `Builder` collects variables and constraints as arrays of `Expression`, and freezes them into a `Problem`.
`TwoStage` joins the problems of several scenarios.

A worked example
----------------

A load is served for two hours from wind, from the grid, or not at all. The wind capacity is at most 4. Each
variable is a column of the problem, in the order in which it was made.

>>> import numpy as np
>>> from h2grid.algebra.builder import Builder
>>> def scenario(wind_factor):
...     load = np.array([1.0, 2.0])
...     builder = Builder()
...     capacity = builder.variable((1,), 0, 4, implied="both", name="capacity")
...     available = capacity * wind_factor
...     _, most_available = builder.span(available)
...     wind = builder.variable((2,), 0, most_available, implied="upper")
...     bought = builder.variable((2,), 0, 1.5)
...     shed = builder.variable((2,), 0, load, last_resort=True)
...     builder.nonnegative("weather", available - wind)
...     builder.zero("balance", wind + bought + shed - load)
...     return builder.minimise((50 * bought + 1000 * shed).sum())
>>> windy = scenario([1.0, 0.5])
>>> calm = scenario([0.2, 0.0])
>>> windy.upper.tolist()
[4.0, 4.0, 2.0, 1.5, 1.5, 1.0, 2.0]

`TwoStage` gives all scenarios the first stage's columns for the shared variables, and weighs their costs by
a `Risk`.

>>> from h2grid.algebra.risk import Risk
>>> from h2grid.algebra.two_stage import TwoStage
>>> from h2grid.solvers.backends import Solvers
>>> builder = Builder()
>>> capacity = builder.variable((1,), 0, 4, name="capacity")
>>> first_stage = builder.minimise(20 * capacity.sum())
>>> both = TwoStage(first_stage, [windy, calm], Risk(np.array([0.5, 0.5])), shared="capacity")
>>> solution = Solvers().conic(both.problem)
>>> print(f"capacity {solution.x[0]:.2f}, cost {solution.objective:.2f}")
capacity 1.00, cost 365.00

A bound comes from the duals, and never from a solver's objective. Poor duals give a weak one.

>>> from h2grid.solvers.certificate import proven_bound, proven_cut
>>> round(proven_bound(both.problem, solution.duals), 2)
365.0
>>> poor_duals = [0.5 * dual for dual in solution.duals]
>>> 0 < proven_bound(both.problem, poor_duals) < 365
True

`proven_cut` gives a Benders cut, which holds at every capacity.

>>> duals = Solvers().conic(windy.fixed("capacity", 2)).duals
>>> cut = proven_cut(windy, duals, "capacity")
>>> print(f"the windy day costs at least {cut.constant:.0f} {cut.slope[0]:+.0f} * capacity")
the windy day costs at least 100 -25 * capacity

What keeps a bound valid
------------------------

A bound holds for the problem within its box. So the box must not cut off the optimum, at any capacity that a
plan may have. A box that is too wide only weakens the bound from inexact duals.

Take a new variable's bounds from `span`, as `wind` does above, and never from a guess or from one plan's
capacities. A span holds only for the bounds from which it was taken. `Problem.bounded` and `Problem.fixed`
may therefore narrow a capacity's range, but must not widen it.

`implied` promises that the constraints enforce a bound already, or at least that the optimum keeps it. A
scenario's capacity has implied bounds, because the first stage enforces them. A false promise can give a
"bound" above the optimum. `Solution.violation` shows that, so check it in the test of a new variable.

>>> builder = Builder()
>>> x = builder.variable((1,), 0, 1, implied="upper")
>>> builder.nonnegative("limit", 2 - x)
>>> wrong = builder.minimise(-x.sum())
>>> found = Solvers().conic(wrong)
>>> round(found.objective, 2), proven_bound(wrong, [np.zeros((1, 1))]), round(found.violation, 2)
(-2.0, -1.0, 1.0)

`last_resort` cannot spoil a bound, because the certificate is given the whole problem, in which the variable
is free. An upper bound of zero in its place would.
"""
