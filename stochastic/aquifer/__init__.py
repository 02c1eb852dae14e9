"""Exact plumes in three dimensions.

Given the time u that a particle has spent free, its three coordinates are independent normals:

    C(x, y, z, t) = ∫ X(x, u) Y(y, u) Z(z, u) W(u, t) du,      W = L⁻¹[e^(−u P(s)) × the source].

`kernels.py` has X, Y and Z, `rule.py` the nodes in u and s, and `concentrations.py` the sums.
"""
