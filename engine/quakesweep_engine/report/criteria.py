"""The report's tables of criteria."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quakesweep_engine.common.shown import FINE, Numeral
from quakesweep_engine.exports.rows import frame
from quakesweep_engine.figures.labels import Labels, title
from quakesweep_engine.queries.limits import read_limit
from quakesweep_engine.report.answer import Answer, worst_first
from quakesweep_engine.report.judgement import Judgement, governed_by, ratio_text
from quakesweep_engine.report.parts import Table
from quakesweep_engine.results import Results

_END = 20  # checks that are shown from each end of a long list
_RELATIONS = {"<=": "≤", ">=": "≥"}


def criteria_tables(results: Results, judgement: Judgement) -> list[Table]:
    return [_table(results, each) for each in judgement.answers if each.query == "criteria"]


def _table(results: Results, judged: Answer) -> Table:
    answer = judged.found
    rows = frame(answer.assign(is_open=judged.is_open))
    rows["verdict"] = np.select([rows["passes"], rows["is_open"]], ["Passes", "Undecided"], "Fails")
    dataset, labels, notes = results.dataset, Labels(results.dataset), []
    dims = [str(dim) for dim in answer["passes"].dims if dim != "criterion"]
    if len(rows) > 2 * _END:
        notes.append(f"These are the worst and the best {_END} of {len(rows):,} checks.")
        rows = worst_first(rows)
        rows = pd.concat([rows.head(_END), rows.tail(_END)])
    is_averaged = bool((rows["worst"] != rows["value"])[rows["value"].notna()].any())

    def cells(row: Mapping[str, Any]) -> list[Any]:
        name, relation = row["output"], read_limit(results, row["criterion"]).relation
        shown, is_down = labels.shown(dataset[name]), row["reason"] == "collapsed"
        value, extreme = (shown.beside(row[key], row["limit"], 3) for key in ("value", "worst"))
        is_close = (value, extreme) != (shown.text(row["value"], 3), shown.text(row["worst"], 3))
        worst = [Numeral(extreme), Numeral(f"{row['passing']} of {row['runs']}")]
        return [
            *(labels.text(dataset[dim], row[dim]) for dim in dims),
            title(dataset, name),
            Numeral("collapse" if is_down else value),
            Numeral(
                f"{_RELATIONS.get(relation, relation)} {shown.text(row['limit'], FINE if is_close else 5)}"
            ),
            Numeral("-" if is_down else ratio_text(row["ratio"]) or "-"),
            row["verdict"],
            *(worst if is_averaged else []),
            governed_by(results, row),
        ]

    selection = "; ".join(f"{key} {each}" for key, each in judged.selection.items())
    headings = ["Case" if dim == "case" else dim for dim in dims]
    headings += ["Criterion", "Value", "Limit", "Ratio", "Verdict"]
    return Table(
        f"Criteria for {selection}" if selection else "Criteria",
        headings + ["Worst run", "Runs that pass"] * is_averaged + ["Governed by"],
        list(map(cells, rows.to_dict("records"))),
        [*notes, *answer.attrs["reasons"].values(), *answer.attrs["notes"]],
        np.flatnonzero(~rows["passes"]).tolist(),
    )
