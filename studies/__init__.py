"""A study in one file: real units, uncertain inputs, and the answers that a decision needs."""
