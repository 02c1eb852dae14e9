"""One file for each command, with its `SUMMARY`, `EXAMPLES`, `add_arguments` and `run`.

Every file is imported to build the help, so whatever loads NumPy is imported inside `run`.
"""

NAMES = (
    *("solve", "theory", "moments", "simulate"),
    *("compare", "converge", "peaks", "sweep", "reproduce"),
    *("breakthrough", "fit", "cxtfit"),
)
