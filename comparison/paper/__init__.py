"""The results of Dekking and Kong's paper, recomputed."""
