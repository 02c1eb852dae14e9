"""A plume's grid and solution, and the linear plume."""
