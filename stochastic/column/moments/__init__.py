"""The moments in time of a column's curve."""
