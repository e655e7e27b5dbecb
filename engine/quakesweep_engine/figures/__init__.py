"""Figures of a study's results. `registry` lists them."""
