"""Steps in time for a linear system of cells."""
