"""From the times as they are written to the time since the start."""
