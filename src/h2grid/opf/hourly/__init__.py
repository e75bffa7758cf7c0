"""An interior-point solver for AC problems of many hours.

It knows no technology. The devices are bounded columns with linear rows and a cost that may hold squares.
They meet the network at ports: the complex power s that they inject at a bus, and the rating that they add.

With each voltage written as its logarithm z, a branch's end or a shunt at bus i, facing bus k, takes in
S = conj(y_ii) exp(2 Re z_i) + conj(y_ik) exp(z_i + conj z_k). The duals of the balances s - sum S = 0 are the
nodal prices. Limits on voltages, angles and the ratios of moving taps are linear in z. A balance may be
broken at a penalty far above every cost, so that each hour always has a solution.

An hour is convex enough if its Newton matrix has exactly one negative eigenvalue for each balance. If not, it
is damped: a multiple of sum |y| |dz_i - dz_k|^2 joins its Hessian. The capacities and the stores take the
longest step that half of the hours allow, and the other hours catch up later.

| File | Job |
|---|---|
| `problem` | What the solver is given, and what it returns |
| `grid`, `equations` | The network as arrays, and the AC equations with their derivatives |
| `programme` | Scales the problem, and joins devices and network into one list of rows |
| `interior_point` | The iteration, which begins in `solve` |
| `complementarity`, `effort` | The slacks of the rows, and the rules for stopping |
| `layout` | Numbers the unknowns and orders their elimination, once for each solve |
| `newton` | Solves the Newton system, with `fronts` for the devices and `blocks` for the network |
| `compiled` | Compiles the inner loops with Numba, and caches them |

To see the objective and the errors of each iterate, set the logger `h2grid.opf.hourly.effort` to DEBUG.

A worked example
----------------

To run it, start Python in a clone with `PYTHONPATH=tests`. One line joins two buses. Bus 0 has a generator,
whose power costs 1 in hour 0 and 3 in hour 1. Bus 1 has a load of 1 per unit, and a store whose capacity is
to be chosen. The store charges in hour 0, and returns 90% of that in hour 1.

>>> import numpy as np
>>> from cases import edited, two_buses
>>> from h2grid.model.operation import Operation
>>> from h2grid.opf.hourly.problem import GridProblem
>>> network = edited(two_buses(), buses={"load_p_pu": [0, 1], "load_q_pu": 0}, branches={"r_pu": 0.02})
>>> operation = Operation(network, hours=2)
>>> p = operation.variable((2, 1), 0, 3)
>>> q = operation.variable((2, 1), -1, 1)
>>> flow = operation.variable((2, 1), 0, 0.5, implied="upper")
>>> capacity = operation.variable((1,), 0, 0.5, name="capacity")
>>> operation.nonnegative("size", capacity - flow)
>>> operation.zero("stock", 0.9 * flow[0] - flow[1])
>>> operation.inject([0], p + 1j * q)
>>> operation.inject([1], flow * [[-1], [1]] - 1)
>>> devices = operation.minimise((p * [[1], [3]]).sum() + 0.5 * capacity.sum())
>>> problem = GridProblem(network, devices, operation.injection, operation.added_rating, typical_price=1)

There are seven columns: p0, p1, q0, q1, flow0, flow1 and capacity. A point adds two parts for each of the
four voltages. Rows 0 to 11 are the bounds that are not implied, 12 and 13 are `size`, and 14 is `stock`.
Eight balances and eight limits on voltages follow these device rows.

>>> from h2grid.opf.hourly.programme import Programme
>>> programme = Programme(problem)
>>> programme.columns, len(programme.flat_start()), programme.device_rows, programme.rows
(7, 15, 15, 31)

Place k, where k is hour * buses + bus, has the four unknowns from 4 k on: ln |V|, the angle and the two
prices. Column j is the unknown 16 + j. Only `stock` spans several places, so its dual is kept as unknown 23.
That and the capacity, which is 22, are the outer unknowns.

>>> from h2grid.opf.hourly.layout import Layout
>>> layout = Layout(programme)
>>> layout.places, layout.first_column, layout.kept.tolist(), layout.size
(4, 16, [14], 24)

The 24 x 24 matrix is never formed. The devices' part lies in fronts, of which 0 to 3 belong to the places,
and 4 and 5 to the hours. Here are the pivots of each, and its other unknowns. With more hours, a store's
level enters the hours' fronts in one hour and leaves them in the next, so their size does not grow.

>>> fronts = layout.fronts
>>> for k in range(6):
...     unknowns = fronts.unknown[fronts.first[k] : fronts.first[k + 1]].tolist()
...     pivots = fronts.pivots[k]
...     print(k, unknowns[:pivots], unknowns[pivots:], "parent", fronts.parent[k], "at", fronts.stored_at[k])
0 [16, 18] [2, 3] parent 4 at 0
1 [20] [6, 7, 22, 23] parent 4 at 16
2 [17, 19] [10, 11] parent 5 at 41
3 [21] [14, 15, 22, 23] parent 5 at 57
4 [] [22, 23] parent 5 at 82
5 [22, 23] [] parent 5 at 86

Front 1 has five unknowns and begins at 16, so its row i and column j are stored at 16 + 5 i + j. Row 12 is
`capacity - flow0`, so its gradient squared adds three terms there.

>>> of_row_12 = layout.fill.source == 12
>>> layout.fill.at[of_row_12].tolist(), layout.fill.coefficient[of_row_12].tolist()
([16, 19, 34], [1.0, -1.0, 1.0])

When flow0 has been eliminated, the rest of that front goes three ways. The entries between the two prices
go into the bus's block. Those between a price and an outer unknown are ports, which alone join an hour's
network to other hours. Those between the outer unknowns go to the parent.

>>> layout.compliance[1].tolist()
[22, 23, 28]
>>> ports = layout.ports
>>> for k in range(ports.first[0], ports.first[1]):
...     print("between", ports.network[k], "and", ports.outer[k], "at", layout.stored_ports[ports.source[k]])
between 6 and 22 at 24
between 6 and 23 at 25
between 7 and 22 at 29
between 7 and 23 at 30
>>> fronts.in_parent[fronts.first[1] : fronts.first[2]].tolist()
[-1, -1, -1, 0, 1]

The network's part lies in blocks. Blocks 0 and 1 are the diagonal ones, and the line adds block 2. Bus 1 is
eliminated first, since the reference bus comes last. It has block 2 below its diagonal, and updates block 0.

>>> pattern = programme.grid.pattern
>>> pattern.order.tolist(), pattern.row.tolist(), pattern.first.tolist(), pattern.updated.tolist()
([1, 0], [0, 1, 0], [2, 3, 3], [0])

The flat start has equal voltages and a price of 2 everywhere. After one step the line carries power. At the
optimum the store has its largest size, and the prices at bus 1 exceed those at bus 0 by the marginal losses.

>>> from h2grid.opf.hourly.effort import Effort
>>> from h2grid.opf.hourly.interior_point import solve
>>> def show(iterations):
...     found = solve(problem, Effort(iterations=iterations))
...     print(found.status, "after", found.iterations)
...     print("p, flow and capacity:", found.point.x[[0, 1, 4, 5, 6]].round(2).tolist())
...     print("voltage by place:", np.exp(found.point.log_voltage.real).ravel().round(2).tolist())
...     print("price by place:", found.point.prices.real.ravel().round(2).tolist())
>>> show(0)
MaxIterations after 0
p, flow and capacity: [1.0, 1.0, 0.25, 0.25, 0.25]
voltage by place: [1.0, 1.0, 1.0, 1.0]
price by place: [2.0, 2.0, 2.0, 2.0]
>>> show(1)
MaxIterations after 1
p, flow and capacity: [1.19, 0.83, 0.19, 0.17, 0.34]
voltage by place: [1.01, 0.99, 1.01, 0.99]
price by place: [1.11, 1.25, 2.73, 2.83]
>>> show(200)
Solved after 8
p, flow and capacity: [1.54, 0.56, 0.5, 0.45, 0.5]
voltage by place: [1.06, 1.03, 1.06, 1.05]
price by place: [1.0, 1.06, 3.0, 3.06]
"""
