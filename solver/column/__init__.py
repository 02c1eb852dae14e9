"""A column's grid, ends and readings, and the linear column."""
