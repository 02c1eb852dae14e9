"""The models that can be fitted, and where their searches start."""
