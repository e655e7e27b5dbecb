"""Writes parameters.md from the models' own declarations: python docs/parameters.py"""

from pathlib import Path

from quakesweep_engine.models.catalogue import output_table, parameter_table
from quakesweep_engine.models.registry import MODEL_NAMES, model_named

HEADING = """\
# Parameters and outputs

<!-- Written by parameters.py. -->

A bare number is in the unit shown. An output is by run, or by building if no record changes it.
One that is on request is computed only if the study's `outputs` names it.
"""


def page() -> str:
    parts = [HEADING]
    for model in map(model_named, MODEL_NAMES):
        parts.append(f"## `{model.name}`\n\n{model.description}.\n")
        parts += [_markdown(parameter_table(model)), _markdown(output_table(model))]
    return "\n".join(parts)


def _markdown(table: list[list[str]]) -> str:
    headings, *rows = table
    lines = [[each.capitalize() for each in headings], ["---"] * len(headings)]
    lines += [[f"`{name}`", *(each.replace("*", "·") for each in rest)] for name, *rest in rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
