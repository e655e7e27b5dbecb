"""The exact solver for linear systems under piecewise-linear ground acceleration."""
