"""A fleet on the web page, under /api and in its downloads, served by a real daemon."""

import csv
import io
import json
from datetime import datetime

import icalendar
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.support.accounts import ACCOUNTS
from tests.support.fleets import first_week, make_fleet
from tests.support.receiver import SECRET
from tests.support.site import msop
from tests.support.waiting import wait_until
from tests.web.steps import HOSTILE, day_of, form_with, press, sign_in


@pytest.fixture
def web_site(trial_site):
    make_fleet(trial_site).settings["web"]["accounts"] = ACCOUNTS
    return trial_site


def started(site):
    site.start()
    return site.client.wait_for("msop/north/fleet")


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_a_planner_sees_true_lengths_makes_a_clash_and_takes_it_back(web_site, page):
    plan = started(web_site)
    sign_in(page, "/")
    page.locator("#fleets").get_by_role("link", name="north").click()
    stop = plan["units"][0]["stops"][0]
    hours = (
        datetime.fromisoformat(stop["ends"]) - datetime.fromisoformat(stop["begins"])
    ).total_seconds() / 3600
    bar = page.locator("#unit-gt1 .bar")
    share = bar.locator(".length").evaluate("bar => bar.getBBox().width / bar.ownerSVGElement.clientWidth")
    assert share == pytest.approx(hours / (40 * 168), rel=0.02)
    expect(bar.locator("text")).to_have_text("burners")
    expect(bar).to_have_attribute("href", f"/units/gt1/stops/{stop['id']}")

    page.get_by_role("link", name="Report", exact=True).click()
    form = form_with(page, "Report set")
    form.get_by_label("It is").select_option("late")
    form.get_by_label("Note").fill(HOSTILE)
    press(page, "Report set")
    expect(page.get_by_role("alert")).to_contain_text("give the day on which the late set is back")
    expect(form.get_by_label("Note")).to_have_value(HOSTILE)
    form = form_with(page, "Change capacity")
    for label, value in {"From": day_of(1), "To (": day_of(41), "Capacity": "1", "Note": HOSTILE}.items():
        form.get_by_label(label).fill(value)
    press(page, "Change capacity")
    expect(page.locator("#clashes")).to_contain_text("find 3 more of crew")
    expect(page.locator("#unit-gt1 .cross")).to_be_visible()
    expect(page.locator(".strip.resource p")).to_contain_text("4 needed, of 1")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    page.goto("/fleets/north/what-if")
    form = page.get_by_role("form", name="crew")
    expect(form.get_by_label("How many more")).to_have_value("4")
    form.get_by_label("Search seconds").fill("0.2")
    press(form, "Work it out")
    expect(page.locator("#worth")).to_contain_text("4 more of crew eases broken rules")

    page.goto("/fleets/north/report")
    expect(page.locator("#events")).to_contain_text(f"Note: {HOSTILE}")
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Retract")
    expect(page.locator("#timeline h2")).to_contain_text("no clash")

    # The open page follows when one unit takes the other's week.
    week = first_week(web_site.stored_schedule("gt2"))
    web_site.after("move-stop", "gt1", stop=web_site.stored_schedule("gt1")["stops"][0]["id"], to=week)
    expect(page.locator("#moves")).to_contain_text("because gt1")
    web_site.after("unplanned-stop", "gt1", duration_hours=200)
    expect(page.locator("#unit-gt1 .bar.unplanned")).to_be_visible()
    expect(page.locator("#urgent")).to_have_count(0)
    web_site.after("lifetime-prediction", "gt2", component="burners", remaining={"weeks": 3})
    expect(page.locator("#urgent")).to_contain_text("gt2: burners/replace is now due")
    page.goto("/units/gt2/history")
    expect(page.locator(".changes", has_text="because gt1").first).to_be_attached()
    page.get_by_role("link", name="Fleet north").click()
    expect(page.locator("h1")).to_have_text("north")


def test_the_api_and_the_exports_carry_the_plan_and_its_loads(web_site, client_of):
    web_site.settings["exports"] = {"folder": "out"}
    plan = started(web_site)
    anyone, viewer, planner = client_of(), client_of("viewer"), client_of("planner")
    assert anyone.get("/api/fleets/north/plan").json() == plan
    assert [(each["fleet"], each["units"]) for each in anyone.get("/api/fleets").json()] == [
        ("north", ["gt1", "gt2"])
    ]
    assert "did you mean" in anyone.get("/api/fleets/nort").json()["detail"]
    assert "event.SpareReported" in anyone.get("/api/openapi.json").json()["components"]["schemas"]

    asked = [
        anyone.post("/api/fleets/north/what-if?seconds=0.1", json={"more": {name: 1}})
        for name in ("crew", "crow")
    ]
    assert asked[0].json()["saving"] == 0
    assert "did you mean 'crew'" in asked[1].json()["detail"]

    address, bought = "/api/fleets/north/events/spare", {"spare": "burner-set", "status": "bought"}
    assert [each.post(address, json=bought).status_code for each in (anyone, viewer, planner)] == [
        401,
        403,
        200,
    ]
    assert planner.post(address, json=bought | {"spare": "x"}).status_code == 422
    assert anyone.get("/api/fleets/north/events").json()[1]["event"]["by"] == "planner"
    file = web_site.folder / "out" / "north.loads.csv"
    wait_until(
        lambda: file.exists() and b"spare,burner-set" in file.read_bytes() and stock(file.read_bytes()) == 4
    )
    assert anyone.get("/api/fleets/north/export.loads.csv").content == file.read_bytes()
    crew = [row for row in rows_of(file.read_bytes()) if row["name"] == "crew"]
    assert sum(int(row["weeks"]) * float(row["load"]) for row in crew) == 8

    assert [row["unit"] for row in rows_of(anyone.get("/api/fleets/north/export.csv").content)] == [
        "gt1",
        "gt2",
    ]
    book = load_workbook(io.BytesIO(anyone.get("/api/fleets/north/export.xlsx").content))
    assert book.sheetnames == ["Tasks", "Stops", "Loads", "Summary"]
    assert len(entries(anyone.get("/api/fleets/north/calendar.ics").content)) == 2
    printed = msop("export", "--fleet", "north", "--format", "json", "--config", web_site.config)
    assert json.loads(printed.stdout) == anyone.get("/api/fleets/north").json()


def stock(content):
    return max(float(row["capacity"]) for row in rows_of(content) if row["kind"] == "spare")


def entries(content):
    return [
        each for each in icalendar.Calendar.from_ical(content).walk("VEVENT") if each["status"] != "CANCELLED"
    ]


def test_only_approved_stops_leave_where_the_settings_say_so(web_site, client_of, receiver):
    web_site.settings["exports"] = {"folder": "out", "approved_only": True}
    url = f"http://127.0.0.1:{receiver.server_port}/"
    web_site.settings["webhook"] = {"url": url, "secret": SECRET, "approved_only": True}
    stop = started(web_site)["units"][1]["stops"][0]
    web_site.after("approve-stop", "gt2", stop=stop["id"])

    def shown(plan):
        return [(unit["unit"], each["id"]) for unit in plan["units"] for each in unit["stops"]]

    wait_until(lambda: any("fleet" in post and shown(post) for post in receiver.taken))
    client = client_of()
    for plan in (
        [post for post in receiver.taken if "fleet" in post][-1],
        client.get("/api/fleets/north/export.json").json(),
    ):
        assert shown(plan) == [("gt2", stop["id"])]
        assert not {"loads", "cost"} & plan.keys()
    assert [row["unit"] for row in rows_of(client.get("/api/fleets/north/export.csv").content)] == ["gt2"]
    assert "approved_only" in client.get("/api/fleets/north/export.loads.csv").json()["detail"]
    calendar = web_site.folder / "out" / "north.ics"
    wait_until(lambda: calendar.exists() and len(entries(calendar.read_bytes())) == 1)
    assert not (web_site.folder / "out" / "north.loads.csv").exists()
