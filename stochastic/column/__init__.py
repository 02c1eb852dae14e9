"""The exact column. `routes.py` lists the ways to it."""
