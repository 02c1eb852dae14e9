"""One file for each command, with its `SUMMARY`, `EXAMPLES`, `add_arguments` and `run`.

A command with many flags also names its `USUAL` ones, which are all that `--help` explains, and
may name topics that are `UNMENTIONED` there. Every file is imported to build the help, so whatever
loads NumPy is imported inside `run`.
"""

TOPICS = {
    "a plume, as in the paper": ("solve", "theory", "moments", "simulate", "peaks"),
    "checks": ("compare", "converge", "verify", "sweep", "reproduce"),
    "a column": ("breakthrough", "fit", "cxtfit"),
    "a field study": ("run",),
}
