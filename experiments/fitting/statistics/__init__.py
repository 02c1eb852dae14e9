"""What follows from an optimum: errors, intervals, derived quantities and recovery."""
