"""From a file as it was saved, or from data in memory, to measured curves.

`read` runs these steps. Each imports only from those before it, and all from `notation`, which
knows how single values and headings are written.

1. `formats` turns any source into rows of text.
2. `table` finds the header, gives the columns their roles, and takes the readings from the rows.
3. `times` counts the readings' times from the start.
4. `grouping` divides the readings, and makes a `curve.Curve` of each group.

A curve keeps its table in a `source.CurveSource`, from which `companions` reads further curves.
"""
