"""The manual's commands and snippets run as written, a page at a time."""

import re
import runpy
import subprocess

import pytest

from quakesweep_engine.checking.check import check
from quakesweep_engine.common import limits
from quakesweep_engine.figures.registry import FIGURES
from quakesweep_engine.queries.registry import QUERIES
from quakesweep_engine.study.loading import load
from tests.support.comparing import slow_after
from tests.support.processes import PATIENCE, environment
from tests.support.studies import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]


@pytest.mark.parametrize("page", slow_after(2, PAGES), ids=lambda page: page.stem)
def test_snippets_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys, request):
    text, names, printed = page.read_text("utf-8"), {}, ""
    if "--server" in text or "qs.Client" in text:
        text = text.replace("http://127.0.0.1:8000", request.getfixturevalue("server").url)
    monkeypatch.chdir(tmp_path)
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language in ("yaml", "csv") and (file := re.match(rf"# (\S+\.{language})\n", code)):
            (tmp_path / file[1]).write_text(code, "utf-8")
        elif language == "yaml" and "model:" in code:
            check(load(code.encode()), tmp_path)
        elif language == "python":
            exec(code, names)
            printed += capsys.readouterr().out
        elif language == "sh":
            command = ["sh", "-ec", code]
            done = subprocess.run(
                command, env=environment(), capture_output=True, text=True, timeout=PATIENCE
            )
            assert done.returncode == 0, done.stderr
            printed += done.stdout
        elif language == "text":
            assert {line.strip() for line in code.splitlines()} <= {*map(str.strip, printed.split("\n"))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-").lower() for each in headings]


def test_the_parameter_tables_are_current():
    assert (DOCS / "parameters.md").read_text("utf-8") == runpy.run_path(DOCS / "parameters.py")["page"]()


def test_every_limit_query_and_figure_is_documented():
    stated = [each.name for each in vars(limits).values() if isinstance(each, limits.Limit)]
    for page, names in {"service.md": stated, "queries.md": QUERIES, "results.md": FIGURES}.items():
        assert [name for name in names if f"`{name}`" not in (DOCS / page).read_text("utf-8")] == []
