"""How results are drawn. matplotlib is loaded only when they are."""
