"""Finite volumes for nonlinear sorption, on cells and steps that follow the solution."""
