"""From bytes, or from data in memory, to tables of cells."""
