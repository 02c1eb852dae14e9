"""From a study's file to checked numbers, and from those to a problem of ours."""
