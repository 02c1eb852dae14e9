"""An aquifer by finite volumes, through the modes across the flow.

With y and z stretched to the dispersion D along x, a cosine of the wave number k is a column whose
C_F has the further loss Dk², with no daughter. `line.py` solves such columns. `interpolation.py`
lets a few dozen stand for all, `cutoff.py` says which modes count, and `modes.py` adds them up.
"""
