"""`compare` over a grid of cases, in parallel."""
