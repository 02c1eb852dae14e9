"""Whether to trust a fit, and what to change if not."""
