"""A proven cut for each hour, from the prices of an AC solution. docs/bounds.md has the argument.

`relaxation` writes what any voltages must satisfy in an hour, as rows on the quadratic forms of `forms`.
Multipliers for those rows give a cut if their weighted sum of the forms is positive definite. `start` makes
such multipliers from the AC prices, and `newton` improves them in a `programme` with the hour's `devices`.
On a very large network, `cones` takes the place of `newton`.
"""
