"""Parameters and their errors, estimated from measured curves."""
