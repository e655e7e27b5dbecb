"""From a pasted table, through a damper sweep and the map, to the verdict and the report."""

import math

import httpx
import pytest

from tests.web.driving import (
    TABLE,
    Keyboard,
    Mouse,
    api_of,
    button,
    drawn,
    labelled,
    region,
    serious_faults,
    settled,
    unfold,
)

expect = pytest.importorskip("playwright.sync_api").expect


def fraction(drift):
    return f"1/{math.floor(1 / drift)}"


@pytest.mark.parametrize("way", [Mouse, pytest.param(Keyboard, marks=pytest.mark.slow)])
def test_from_a_pasted_table_to_the_report(way, page, url, console):
    hand = way(page)

    def audit():
        assert way is Keyboard or serious_faults(page) == []

    page.goto(url)
    audit()
    hand.press(page.get_by_role("link", name="New study").first)
    audit()
    hand.press(
        region(page, "Start from nothing")
        .get_by_role("button")
        .filter(has=page.get_by_text("stick", exact=True))
    )
    hand.paste(labelled(page, "Paste the table"), TABLE)
    expect(region(page, "Storey table")).to_contain_text("Read as 3 storeys, from 1F at the bottom")
    expect(region(page, "The building")).to_contain_text("12,100 kN")

    hand.press(unfold(hand, labelled(page, "Sweep this: damper_c")))
    for end, text in {"from": "0", "to": "12000", "step": "3000"}.items():
        hand.write(labelled(page, f"damper_c {end}"), text)
    hand.choose(labelled(page, "Scale"), "pgv")
    hand.choose(labelled(page, "How Scale pgv is given"), "list")
    hand.write(labelled(page, "Scale pgv values"), "25, 50")
    hand.press(button(page, "Add criteria"))
    hand.choose(labelled(page, "Criteria 1 limit 1 output"), "drift_ratio")
    hand.write(labelled(page, "Criteria 1 limit 1"), "1/100")
    expect(page.get_by_role("status")).to_contain_text("80 runs")
    expect(page.get_by_role("img", name="3 storeys, with dampers")).to_be_visible()
    expect(region(page, "The shaking")).to_contain_text("pgv = 50 kine")
    audit()
    hand.press(button(page, "Run the study"))

    verdict = region(page, "Verdict")
    expect(verdict).to_be_visible()
    study = api_of(page, url)
    run = httpx.get(f"{study}/study").json()
    assert run["parameters"]["damper_c"]["stop"] == 12e6
    assert run["parameters"]["stiffness"] == {"profile": [330e6, 290e6, 210e6]}
    assert run["scale"] == {"pgv": [0.25, 0.5]}
    rows = httpx.get(f"{study}/queries/criteria", params={"limits": "drift_ratio <= 1/100"}).json()["rows"]
    passing = sum(row["passes"] for row in rows)
    assert 0 < passing < 10
    expect(verdict.get_by_role("heading")).to_contain_text(f"only {passing} of 10 combinations")
    expect(verdict.locator("tbody")).to_contain_text(fraction(max(row["value"] for row in rows)))
    audit()

    hand.press(page.get_by_role("tab", name="Map"))
    surface, corner = labelled(page, "The map"), rows[-1]
    expect(region(page, "Map")).to_contain_text("The limit, 1/100")
    hand.point(surface, right=True, up=True)
    expect(page.locator(".reading")).to_have_text(
        f"{fraction(corner['value'])} at damper_c = 12,000 kN·s/m, pgv = 50 kine"
    )
    audit()
    hand.open_point(surface)
    expect(labelled(region(page, "The run"), "record")).to_have_value(corner["governing_record"])
    expect(region(page, "The run").get_by_role("row", name="drift_ratio").first).to_contain_text(
        fraction(corner["value"])
    )
    drawn(page, "One run by time")
    audit()

    with page.context.expect_page() as opened:
        hand.press(page.get_by_role("link", name="Open the report"))
    expect(opened.value.locator("body")).to_contain_text(fraction(max(row["value"] for row in rows)))
    settled(page)
    assert console == []
