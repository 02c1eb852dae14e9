"""The runs of a study, and what is read from each one's curves."""
