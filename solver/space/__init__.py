"""Cells, their polynomials, and the fluxes between them."""
