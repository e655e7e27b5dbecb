"""Nakamura's rule: the optimum is where the mixed eccentricity e − α e_h is zero."""

from collections.abc import Collection
from typing import Annotated

import xarray as xr
from pydantic import Field

from quakesweep_engine.common.schema import Ratio
from quakesweep_engine.models.torsion import h3_for
from quakesweep_engine.queries.base import Names, OverRecords, Query, labelled, reasons
from quakesweep_engine.queries.optimum_h3 import REASONS, OptimumH3Keys, has_optima, optimum_h3, other_ratios
from quakesweep_engine.results import Results


class FromOptima(OverRecords):
    refine: bool = Field(False, description="As for optimum-h3")


class AlphaKeys(FromOptima):
    by: Names = Field([], description="The dimensions to fit apart, such as es; by default, one fit of all")


class DesignKeys(FromOptima):
    alpha: Annotated[Ratio, Field(gt=0)] | None = Field(None, description="By default, the best fit")


def best_fit_alpha(results: Results, keys: AlphaKeys) -> xr.Dataset:
    by = results.dimensions(keys.by)
    return _fit(results, _optima(results, keys, by), by)


def design_h3(results: Results, keys: DesignKeys) -> xr.Dataset:
    optima = _optima(results, keys)
    alpha, notes = (keys.alpha, []) if keys.alpha else fitted_alpha(_fit(results, optima, []))
    weight = xr.full_like(optima["h3_opt"], alpha)
    needed = results.numbers("es", optima) / weight
    h1, h2 = other_ratios(results, optima)
    # With no other damping, every h3 gives an eccentricity of 1/2.
    h3 = h3_for(needed.where((needed < 0.5 - 1e-12) & ((h1 + h2 > 0) | (needed == 0))), h1, h2)
    reason = reasons(no_optimum_to_fit=weight.isnull(), beyond_the_rule=h3.isnull())
    columns = {
        "alpha": labelled(weight, "1", "Weight of the damping eccentricity"),
        "h3": labelled(h3, "1", "Damping ratio of the flexible edge by the design rule"),
        "h3_opt": optima["h3_opt"],
        "d_opt": optima["d_opt"],
        "reason": reason.where(reason != "", optima["reason"]),
    }
    attrs = optima.attrs | {"notes": notes}
    return xr.Dataset(columns, optima.coords, attrs).transpose(*optima["h3_opt"].dims)


def fitted_alpha(fit: xr.Dataset) -> tuple[float, list[str]]:
    """With the notes for a rule that is shown beside the very optima that its α came from."""
    if (count := fit["n"].item()) == 1:
        words = "Warning: α is fitted to this one optimum, which the rule so meets exactly. Give alpha."
    else:
        words = f"α is fitted to these {count:,} optima, so a selection changes it. Give alpha to hold it."
    return fit["alpha"].item(), [words] * bool(count)


def _optima(results: Results, keys: FromOptima, apart: Collection[str] = ()) -> xr.Dataset:
    own = OptimumH3Keys(statistic=keys.statistic, refine=keys.refine, resamples=0)
    return optimum_h3(results, own, apart)


def _fit(results: Results, optima: xr.Dataset, by: list[str]) -> xr.Dataset:
    """Least squares through the origin: α = Σ e e_h / Σ e_h²."""
    damping = optima["damping_eccentricity"]
    stiffness = results.numbers("es", optima).where(damping.notnull())
    pooled = [dim for dim in damping.dims if dim not in by]
    squares = (damping**2).sum(pooled)
    alpha = (stiffness * damping).sum(pooled) / squares.where(squares > 0)
    n = damping.notnull().sum(pooled).astype(int)
    mean_square = ((stiffness - alpha * damping) ** 2).sum(pooled) / n.where(alpha.notnull())
    columns = {
        "alpha": labelled(alpha, "1", "Best-fit weight of the damping eccentricity"),
        "rmse": labelled(mean_square**0.5, "1", "Root mean square of the mixed eccentricity at the optima"),
        "n": labelled(n, "1", "Optima fitted"),
        "excluded": labelled(damping.isnull().sum(pooled).astype(int), "1", "Points with no optimum"),
        "reason": reasons(no_optimum_to_fit=alpha.isnull()),
    }
    return xr.Dataset(
        columns, attrs={"combined": f"a fit to the optima for {optima.attrs['combined']}"}
    ).transpose(*n.dims)


_REASONS = REASONS | {
    "no_optimum_to_fit": "No point has an optimum to fit α to. Widen h3, or give alpha.",
    "beyond_the_rule": "No h3 gives the damping eccentricity that the rule asks for. Reduce es, or raise h.",
}
BEST_FIT_ALPHA = Query(
    "best-fit-alpha",
    "The weight α that best fits the optima",
    AlphaKeys,
    best_fit_alpha,
    "torsion",
    has_optima,
    _REASONS,
)
DESIGN_H3 = Query(
    "design-h3",
    "h3 by the design rule, beside the optimum",
    DesignKeys,
    design_h3,
    "torsion",
    has_optima,
    _REASONS,
)
