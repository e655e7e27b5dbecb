"""Parameters drawn from distributions, by seeded space-filling designs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.models.parameters import Number, Parameter
from quakesweep_engine.study.schema import Sample

DISTRIBUTIONS = {"uniform": "[low, high]", "normal": "{mean, std}", "lognormal": "{median, sigma}"}


@dataclass(frozen=True)
class Distribution:
    kind: str
    first: float
    second: float
    written: Any

    def quantile(self, share: Floats) -> Floats:
        if self.kind == "uniform":
            return self.first + share * (self.second - self.first)
        from scipy.special import ndtri

        deviation: Floats = self.second * ndtri(np.clip(share, 1e-12, 1 - 1e-12))
        return self.first + deviation if self.kind == "normal" else self.first * np.exp(deviation)


def distribution(parameter: Parameter, written: dict[str, Any]) -> Distribution:
    if not isinstance(parameter, Number):
        raise InputError("only a continuous parameter can be drawn from a distribution")
    ((kind, given),) = written.items()
    plain = Number(parameter.name, "", unit=parameter.unit)
    positive = Number(parameter.name, "", unit=parameter.unit, above=0)
    readers = {
        "uniform": {"low": plain, "high": plain},
        "normal": {"mean": plain, "std": positive},
        "lognormal": {"median": positive, "sigma": Number("sigma", "", above=0, at_most=10)},
    }[kind]
    if kind == "uniform" and isinstance(given, list) and len(given) == 2:
        given = dict(zip(readers, given, strict=True))
    if not isinstance(given, dict) or set(given) != set(readers):
        raise InputError(f"{kind} takes {DISTRIBUTIONS[kind]}")
    values = {}
    for key, reader in readers.items():
        with located(f"{kind} {key}"):
            values[key] = reader.parse(given[key])
            if key in ("low", "high", "mean", "median") and not parameter.admits(values[key]):
                # The end of a uniform range may touch an open bound, which is never drawn.
                touches = kind == "uniform" and values[key] in (parameter.above, parameter.below)
                if not touches:
                    parameter.parse(given[key])
    first, second = values.values()
    if kind == "uniform" and first >= second:
        raise InputError("uniform needs low below high")
    return Distribution(kind, first, second, {kind: [first, second] if kind == "uniform" else values})


def sample_size(sample: Sample, drawn: int) -> int:
    return sample.n * (drawn + 2 if sample.method == "saltelli" else 1)


def draw(sample: Sample, distributions: Mapping[str, Distribution]) -> dict[str, Floats]:
    shares = (_latin_hypercube if sample.method == "lhs" else _sobol)(sample, len(distributions))
    return {
        name: each.quantile(shares[:, column]) for column, (name, each) in enumerate(distributions.items())
    }


def _latin_hypercube(sample: Sample, count: int) -> Floats:
    """The very draws of SciPy's, whose import takes longer than a small study does."""
    (random,) = np.random.default_rng(sample.seed).spawn(1)
    within = random.random((sample.n, count))
    return (np.column_stack([random.permutation(sample.n) for _ in range(count)]) + 1 - within) / sample.n


def _sobol(sample: Sample, count: int) -> Floats:
    """A saltelli sample is A, then B, then for each parameter in turn A with that column from B."""
    from scipy.stats import qmc

    if sample.method != "saltelli":
        return np.asarray(qmc.Sobol(count, rng=sample.seed).random(sample.n))
    a, b = np.hsplit(qmc.Sobol(2 * count, rng=sample.seed).random(sample.n), 2)
    return np.vstack([a, b, *(np.where(np.arange(count) == column, b, a) for column in range(count))])
