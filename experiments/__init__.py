"""The laboratory's side: a column by whichever engine fits, measured files and fits."""
