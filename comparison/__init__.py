"""The solver against the particle model: reports, convergence, double peaks and sweeps."""
