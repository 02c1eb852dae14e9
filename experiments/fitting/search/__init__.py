"""Least squares without a guess.

A small grid of starts is laid out from the curve's first rise, and the best two descend together.
If they meet at a point that fits well, it is polished on all the data. Otherwise a wider grid is
screened, then the other regimes of exchange at the same travel time, and for a barely resolved peak
its other places between the samples. A close fit that only leaves a pattern, as measured curves do,
gets the other regimes alone. Unknowns whose Jacobian is singular at the optimum, and at seven quite
different starts on an ample record, are refused.

With an isotherm, all that runs on rough trials (`fidelity.py`). One trial with an error estimate
then checks the best point, and the polish takes the cheapest level that agrees with it. If the
rough trials prove misleading, the search begins again on better ones.
"""
