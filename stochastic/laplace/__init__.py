"""Exact solutions for any medium, by inverting their Laplace transforms."""
