"""The exact plume: densities, moments and peaks, of the paper's model and beyond it."""
