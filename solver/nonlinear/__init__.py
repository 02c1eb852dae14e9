"""Finite volumes for nonlinear sorption, on cells and steps that follow the solution.

Nonlinear problems do not superpose, so they have their own steps. They keep the linear solver's
error control, pieces, loads and result types. The estimate is the whole difference between two
levels, but at least three times the finer one's aim, since two such levels can agree by chance. An
aim sets the first grid, the errors of a cell and of a step, and the sites of a distribution.

The steps restart at each switch of the inlet or the flow. They stay at order three or more, because
a corner would ask for less, and such errors add up and move the front. Slow sites keep noise that
looks like a feature, so a long march also joins cells on trial. Two things would escape every
level. One is steps so lightly weighted that they just grow as fast as they may, so a step's weight
is at least its share of the interval. The other is solute that seeps across a jump in the start by
far less than a cell, so the first grid resolves that. Near a first-type inlet an error changes the
mass itself, and counts for more.
"""
