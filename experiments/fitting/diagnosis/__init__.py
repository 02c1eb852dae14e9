"""Whether to trust a fit, and what to change if not.

Each of the `CHECKS` in `diagnose.py` runs on every curve, and yields findings with a code. One of
them weighs rivals, each of which is another request for the same data: a usual mistake mended, some
readings left out, or another model. A rival is fitted only if the data point to it, the fit is far
off, or a score test says that it could gain; beside a close fit it may start from that fit alone.
It is named if it gains far more than chance would, mends something large enough to matter, and
makes nothing absurd. A second that does about as well is named beside it.
"""
