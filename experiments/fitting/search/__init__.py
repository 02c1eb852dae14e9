"""Least squares without a guess."""
