"""From a file as it was saved, or from data in memory, to measured curves.

`read` runs these steps, and `request` holds what the user asked of them:

1. Any source becomes a `tables.Table`, which is rows of text: `files` for a file (through
   `decoding` and `delimited`, or `spreadsheet` and `sheet_survey`), and `memory` for the rest.
2. `layout` finds the header and the columns, and `selection` gives the columns their roles
   (with `guessing`).
3. `rows` passes on the rows that belong to the table, and `extraction` takes the readings from
   them. `causes` says why a row gives none, and `time_cells` where a row's time is written
   (with `date_columns`).
4. `elapsed` counts the times from the start, after `timeline` has put timestamps on one scale
   (with `serials` and `date_order`).
5. `grouping` divides the readings, and `assembly` makes a `curve.Curve` of each group.

`cells`, `decimals`, `timestamps` and `headings` know how single values and names are spelled.
"""
