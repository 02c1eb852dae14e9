"""What is asked of a fit: the samples, and the parameters to hold or to find."""
