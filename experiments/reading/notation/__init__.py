"""How single values and headings are written."""
