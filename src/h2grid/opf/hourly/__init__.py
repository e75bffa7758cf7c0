"""An interior-point solver for AC problems of many hours. docs/ac-solver.md works through an example.

It knows no technology. The devices are bounded columns with linear rows and a cost that may hold squares.
They meet the network at ports: the complex power s that they inject at a bus, and the rating that they add.

With each voltage written as its logarithm z, a branch's end or a shunt at bus i, facing bus k, takes in
S = conj(y_ii) exp(2 Re z_i) + conj(y_ik) exp(z_i + conj z_k). The duals of the balances s - sum S = 0 are the
nodal prices. Limits on voltages and angles are linear in z.

An hour is convex enough if its Newton matrix has exactly one negative eigenvalue for each balance. If not, it
is damped: a multiple of sum |y| |dz_i - dz_k|^2 joins its Hessian. The capacities and the stores take the
longest step that half of the hours allow, and the other hours catch up later.
"""
