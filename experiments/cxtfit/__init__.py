"""CXTFIT's input files, translated into our own columns, stream tubes and fits."""
