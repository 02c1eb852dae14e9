"""From a table of cells to readings: its layout, the roles of its columns, and its rows."""
