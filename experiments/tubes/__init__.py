"""Stream tubes: the mean and the variance over a field of random columns."""
