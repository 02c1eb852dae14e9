"""Another code's tables against the exact solution.

`tables` reads them into `sections`, `reference` has the exact values there and the error,
`diagnosis` says what the error looks like, and `verify` joins these into a `report`.
"""
