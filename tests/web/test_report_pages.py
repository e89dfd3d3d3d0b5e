"""The reports of a running fleet: on the page, under /api, as Excel and by the command."""

import io
import json

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.support.accounts import ACCOUNTS
from tests.support.fleets import make_fleet
from tests.support.site import msop
from tests.support.waiting import wait_until
from tests.web.steps import HOSTILE

NOTE = f"=1+1 {HOSTILE}"


@pytest.fixture
def web_site(trial_site):
    make_fleet(trial_site).settings["web"]["accounts"] = ACCOUNTS
    return trial_site


def test_a_planner_gets_each_report_in_each_form(web_site, client_of, page, tmp_path):
    web_site.start()
    web_site.client.wait_for("msop/north/fleet")
    client = client_of("planner")
    done = {"component": "burners", "task": "replace", "actual_cost": 6000, "note": NOTE}
    assert client.post("/api/units/gt1/events/work-done", json={"tasks": [done]}).status_code == 200
    wait_until(lambda: client.get("/api/units/gt1/schedule").json()["revision"] > 1)

    budget = client.get("/api/fleets/north/reports/budget").json()
    assert budget["total"]["total"] == client.get("/api/fleets/north").json()["cost"]["total"]
    book = load_workbook(io.BytesIO(client.get("/api/fleets/north/reports/budget.xlsx").content))
    assert list(book["By year"].values)[-1][4] == budget["total"]["total"]
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
    assert (book["Finished work"]["H2"].value, book["Finished work"]["H2"].data_type) == (NOTE, "s")
    for kind in ("parts", "work-pack", "compare"):
        content = client.get(f"/api/units/gt1/reports/{kind}.xlsx").content
        assert "gt1" in load_workbook(io.BytesIO(content))["Summary"]["B1"].value
    content = client.get("/api/fleets/north/reports/compare.xlsx?first=1").content
    assert load_workbook(io.BytesIO(content))["Changed tasks"]["A2"].value == "gt1"
    for path in ("compare?first=99", "work-pack?stop=9.9"):
        assert client.get(f"/api/units/gt1/reports/{path}").status_code == 422

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/fleets/north/reports/budget")
    expect(page.get_by_role("region", name="Finished work")).to_contain_text(NOTE)
    expect(page.locator(".budget-chart rect.tasks").first).to_be_visible()
    assert page.locator(".report").evaluate("report => report.scrollWidth") <= 390
    page.get_by_role("link", name="Parts").click()
    expect(page.get_by_role("region", name="Orders")).to_contain_text("burner-set")
    page.get_by_role("link", name="Work pack").click()
    page.get_by_text("Choose another stop").click()
    page.get_by_role("link", name="gt1, burners/replace").first.click()
    expect(page.locator(".sign-off")).to_contain_text("burners/replace")
    page.get_by_role("link", name="Compare revisions").click()
    expect(page.get_by_role("region", name="Changed tasks")).to_contain_text("burners/replace")
    page.goto("/fleets/north/reports/compare")
    expect(page.get_by_role("region", name="Changed tasks")).to_contain_text("gt1")

    config = web_site.folder / "msop.toml"
    printed = msop("report", "budget", "--config", config, "--json", "--html", tmp_path / "budget.html")
    assert json.loads(printed.stdout)["years"] == budget["years"]
    assert HOSTILE not in (tmp_path / "budget.html").read_text()
    assert "Day by day" in msop("report", "work-pack", "--config", config, "--unit", "gt2").stdout
    assert "north: revision" in msop("report", "compare", "--config", config).stdout
