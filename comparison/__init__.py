"""One engine against the other: reports and convergence studies."""
