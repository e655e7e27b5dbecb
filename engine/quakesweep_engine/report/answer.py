"""One of the answers from which a verdict is made."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from quakesweep_engine.common.comparisons import comparison
from quakesweep_engine.queries.registry import QUERIES, selection_texts, split_keys
from quakesweep_engine.results import Results

# The queries that judge, each with the column that holds its judgement, and what it judges by.
JUDGES = {
    "criteria": ("passes", "criteria"),
    "collapse-margin": ("passes", "limits of FEMA P695"),
    "design": ("feasible", "optimum's constraints"),
}
_OPEN = ["missing_runs", "no_value", "not_reached", "reached_at_start", "other_runs"]  # these decide nothing


class Answer(NamedTuple):
    query: str
    keys: Mapping[str, Any]
    found: xr.Dataset

    @property
    def passes(self) -> xr.DataArray:
        return self.found[JUDGES[self.query][0]].fillna(0).astype(bool) & (self.found["reason"] == "")

    def part_of(self, results: Results) -> xr.Dataset:
        """What its keys select."""
        return split_keys(results, QUERIES[self.query].keys, self.keys)[1].dataset

    @property
    def selection(self) -> dict[str, str]:
        return selection_texts(self.query, self.keys)

    @property
    def is_open(self) -> xr.DataArray:
        """Runs that are missing leave it open, unless those that are there already decide it."""
        is_open = self.found["reason"].isin(_OPEN)
        may_fall = self.found.attrs["partial"] and self.keys.get("statistic", "max") != "max"
        return is_open & ~(self.found["ratio"] > 1) if self.query == "criteria" and not may_fall else is_open


def worst_first(rows: pd.DataFrame) -> pd.DataFrame:
    """Of `criteria`, with the column `is_open`. A limit of 0 or less has no ratio, so its excess decides."""
    signs = {each: 1 if "<" in comparison(each)[1] else -1 for each in rows["criterion"].unique()}
    excess = (rows["value"] - rows["limit"]) * rows["criterion"].map(signs)
    order = {"passes": True, "is_open": True, "ratio": False, "excess": False}
    ranked = rows.assign(excess=excess).sort_values(
        [*order], ascending=[*order.values()], na_position="first"
    )
    return ranked[rows.columns]
