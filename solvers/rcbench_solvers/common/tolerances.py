"""The tolerances behind the solvers' claims. Each is a share of the numbers that it is compared with."""

#: A sum this much smaller than its terms is rounding, and is set to exactly zero.
ZERO = 1e-12
#: A row that is negative by less than this share of the point counts as met. Noise is as large as its own
#: terms in a row that the others imply, and operation I would delete a vertex of D for it.
NOISE = 1e-13
#: The simplex method does not pivot on less, in rows scaled to size 1.
PIVOT = 1e-9
#: A point that an LP or a local method returns may miss a row by this much.
FEASIBLE = 1e-9
#: g counts as zero within this share of its terms. It is wide, because a computed vertex that falls
#: into the hole by rounding would take an isolated optimum with it.
HOLE = 1e-10
#: The same for a second search, after the first has ended on a point that is truly inside the hole.
HOLE_STRICT = 2e-14
#: A node is deleted when its bound is within this share of the incumbent's value.
GAP = 5e-8
