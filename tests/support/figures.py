"""Figures before they are saved, so that tests can read their lines."""

from matplotlib.path import Path

from quakesweep.datasets import results_of
from quakesweep_engine.figures.base import Sheet
from quakesweep_engine.figures.registry import draw
from quakesweep_engine.figures.rendering import house_style
from quakesweep_engine.results import Results


def drawn(results, name, **keys):
    with house_style():
        draw(sheet := Sheet(), results if isinstance(results, Results) else results_of(results), name, keys)
    return sheet


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return found


def covers(rings, x, y):
    inward = [0.5 + 0.9999 * (x - 0.5), 0.5 + 0.9999 * (y - 0.5)]
    return sum(Path(ring).contains_point(inward) for ring in rings) % 2 == 1
