"""What a problem is: frozen, validated media, sources, inlets and columns."""
