"""A study's verdict in one sentence, with a row for each criterion where it is worst."""

import math
from typing import Any

import pandas as pd

from quakesweep_engine.exports.rows import frame
from quakesweep_engine.report.answer import Answer, worst_first
from quakesweep_engine.report.judgement import governed_by, judge, place_text, ratio_text
from quakesweep_engine.results import Results
from quakesweep_service.page.tables import answer_page, column, shown_rows


def verdict(results: Results) -> dict[str, Any]:
    judged = judge(results)
    answers = [each.found for each in judged.answers]
    criteria = [each for each in judged.answers if each.query == "criteria"]
    others = [each.found for each in judged.answers if each.query != "criteria"]
    tables = [answer_page(each.drop_dims(set(each.dims) - set(results.run_dims))) for each in others]
    notes = [note for each in answers for note in (*each.attrs["reasons"].values(), *each.attrs["notes"])]
    return {
        "outcome": "none" if judged.outcome == "undecided" else judged.outcome,
        "headline": judged.headline,
        "detail": judged.detail,
        "tables": ([_criteria_table(results, criteria)] if criteria else []) + tables,
        "notes": list(dict.fromkeys(judged.notes + notes)),
    }


def _criteria_table(results: Results, answers: list[Answer]) -> dict[str, Any]:
    rows = [row for answer in answers for row in _worst_rows(results, answer)]
    is_averaged = any(row["worst"] for row in rows)
    columns = [
        column("group", "Group"),
        column("only", "Only at"),
        column("criterion", "Criterion"),
        column("value", "Value" if is_averaged else "Worst value", numeric=True),
        column("ratio", "÷ limit", hint="Above 1 fails", numeric=True),
        column("passes", "Result"),
        column("worst", "Worst run", numeric=True),
        column("passing", "Runs that pass", numeric=True),
        column("share", "Met in", hint="Of the combinations that are swept", numeric=True),
        column("where", "What governs"),
    ]
    columns = [each for each in columns if any(row[each["name"]] not in ("", None) for row in rows)]
    return {"columns": columns, "rows": [[row[each["name"]] for each in columns] for row in rows]}


def _worst_rows(results: Results, judged: Answer) -> list[dict[str, Any]]:
    answer = judged.found.assign(is_open=judged.is_open)
    dims = [str(dim) for dim in answer.dims if dim != "criterion" and answer.sizes[dim] > 1]
    total, table = math.prod(answer.sizes[dim] for dim in dims), frame(answer)

    def worst(rows: pd.DataFrame) -> dict[str, Any]:
        one = worst_first(rows).iloc[:1]
        row, [(value, extreme)] = one.iloc[0], shown_rows(answer, one, ["value", "worst"])["rows"]
        is_averaged = pd.notna(row["value"]) and row["value"] != row["worst"]
        governing = governed_by(results, dict(row)).replace(f"@{row.get('group')}", "")
        only = {key: each for key, each in judged.selection.items() if key != "group" or key not in row}
        return {
            "group": row.get("group", ""),
            "only": "; ".join(f"{key} {each}" for key, each in only.items()),
            "criterion": row["criterion"].replace("<=", "≤").replace(">=", "≥"),
            "value": value,
            "ratio": ratio_text(row["ratio"]),
            "passes": "undecided" if row["is_open"] else bool(row["passes"]),
            "worst": extreme if is_averaged else "",
            "passing": f"{row['passing']:,} of {row['runs']:,}" if is_averaged else "",
            "share": f"{rows['passes'].sum():,} of {total:,}" if dims else "",
            "where": ", ".join(
                filter(None, [governing, place_text(results, {dim: row[dim] for dim in dims})])
            ),
        }

    return [worst(rows) for _, rows in table.groupby("criterion", sort=False)]
