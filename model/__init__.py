"""Frozen, validated descriptions of a problem, and the result types that both engines share."""
