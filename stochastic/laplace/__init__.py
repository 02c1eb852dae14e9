"""Transforms of transport with any sites, and their inversion along a contour."""
