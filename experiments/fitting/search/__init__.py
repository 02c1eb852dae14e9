"""Least squares without a guess.

A small grid of starts is laid out from the curve's first rise, and the best two descend together.
If they meet at a point that fits well, it is polished on all the data. Otherwise a wider grid is
screened, then the other regimes of exchange at the same travel time, and for a barely resolved peak
its other places between the samples. Unknowns whose Jacobian is singular at the optimum, and at
seven quite different starts on an ample record, are refused.
"""
