"""The main flows, in Chromium."""

import json

from playwright.sync_api import expect

from tests.support.plants import weeks_of
from tests.support.site import msop
from tests.web.steps import HOSTILE, day_of, form_with, press, shown_day, sign_in


def test_from_the_fleet_to_a_stop_and_the_reason_for_a_task(served, page):
    page.goto("/")
    page.get_by_role("link", name="gt1").click()
    expect(page.locator(".timeline .replacement rect")).to_have_count(1)
    expect(page.locator(".timeline .inspection circle")).to_have_count(1)
    for mark in ("band.closed", "band.frozen", "today"):
        expect(page.locator(f".timeline .{mark}")).to_have_count(1)
    page.get_by_role("link", name="2 tasks").click()
    expect(page.locator(".stop[open] .total td")).to_have_text(["Total", "70", "108"])
    page.locator(".timeline .inspection").click()
    expect(page.get_by_role("dialog")).to_contain_text("It is 10 weeks early")
    page.get_by_role("button", name="Close").click()
    page.get_by_role("link", name="1 year").click()
    expect(page.locator(".timeline a")).to_have_count(0)
    page.get_by_role("link", name="Later").click()
    expect(page.locator(".timeline a")).to_have_count(2)
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel").click()
    assert download.value.suggested_filename == "gt1.xlsx"


def test_the_page_follows_revisions_and_says_when_it_cannot(served, page):
    page.goto("/units/gt1")
    page.evaluate("window.notReloaded = true")
    served.send("lifetime-prediction", component="burners", remaining={"weeks": 60})
    served.send("usage", hours="many")
    expect(page.locator("#revision")).to_have_text("2")
    assert page.evaluate("window.notReloaded")
    page.get_by_role("link", name="History").click()
    expect(page.locator("#revision-2")).to_contain_text("lifetime-prediction")
    expect(page.locator("#events")).to_contain_text("hours: must be a valid number")
    served.stop()
    expect(page.get_by_text("The daemon does not answer")).to_be_visible()


def test_a_planner_reports_a_stop_and_work_pins_a_task_and_retracts(served, page):
    page.goto("/units/gt1/report")
    expect(page.get_by_role("button", name="Report work")).to_be_disabled()
    sign_in(page, "/units/gt1/report")
    page.get_by_label("Expected hours").fill("200")
    page.get_by_label("Failed component").select_option("burners")
    press(page, "Report stop")
    expect(page.locator(".banner.warn")).to_contain_text("Do now: burners / replace")
    page.goto("/units/gt1/report")
    press(page, "Report work")
    expect(page.get_by_role("alert")).to_have_text("tick the tasks that are done")
    page.get_by_role("checkbox", name="burners / replace").check()
    press(page, "Report work")
    page.goto("/units/gt1/report")
    form_with(page, "Pin").get_by_role("combobox").select_option(label="filter / inspect")
    page.get_by_label("On the day").fill(day_of(45))
    press(page, "Pin")
    served.schedule(lambda schedule: weeks_of(schedule, "filter/inspect")[0] == 45)
    page.get_by_role("link", name="1 pinned task").click()
    expect(form_with(page, "Unpin")).to_contain_text(
        f"filter / inspect is pinned to the week of {shown_day(45)}"
    )
    press(page, "Unpin")
    expect(page.get_by_role("link", name="1 pinned task")).to_have_count(0)
    page.goto("/units/gt1/history")
    page.on("dialog", lambda question: question.accept())
    press(page.locator("#events tr").nth(1), "Retract")
    assert [(event.type, event.event["by"]) for event in served.events()] == [
        (kind, "planner") for kind in ("unplanned-stop", "work-done", "pin", "unpin", "retract")
    ]


def test_a_what_if_is_priced_at_once_then_optimised_and_applied(served, page):
    sign_in(page, "/units/gt1/what-if")
    page.get_by_label("Life left").fill("40")
    press(page, "Try lifetime")
    expect(page.get_by_role("alert")).to_contain_text("is not an interval")
    page.get_by_label("Life left").fill("60 weeks")
    press(page, "Try lifetime")
    expect(page.locator("#outcome")).to_contain_text(f"burners/replace is due in the week of {day_of(61)}")
    page.get_by_label("From").fill(day_of(55))
    page.get_by_label("To", exact=True).fill(day_of(56))
    press(page, "Try outage")
    press(page, "Optimise")
    expect(page.locator(".heading .pill")).to_have_text("feasible")
    expect(page.locator("#draft")).to_contain_text(f"week of {shown_day(70)} → {shown_day(55)}")
    assert (served.events(), served.stored_schedule()["revision"]) == ([], 1)
    press(page, "Apply")
    expect(page.locator("#revision")).to_have_text("2")
    assert weeks_of(served.stored_schedule(), "burners/replace") == [55]


def test_a_moved_task_is_priced_and_can_be_discarded(served, page):
    page.goto("/units/gt1/what-if")
    form_with(page, "Try move").get_by_role("combobox").select_option(label="filter / inspect")
    page.get_by_label("To the day").fill(day_of(75))
    press(page, "Try move")
    expect(page.locator("#outcome .total")).to_contain_text("+1,000")
    expect(page.get_by_role("button", name="Apply")).to_be_disabled()
    page.get_by_role("link", name="Discard").click()
    expect(page.locator("#draft")).to_contain_text("Nothing yet")


def test_components_and_tasks_are_edited_and_their_names_stay_text(served, page):
    sign_in(page, "/units/gt1/what-if")
    page.get_by_text("Edit components and tasks").click()
    form_with(page, "Change task").get_by_label("Cost").fill("6000")
    press(page, "Change task")
    page.get_by_label("New name").fill(HOSTILE)
    press(page, "Copy component")
    adding = form_with(page, "Add task")
    for label, text in {"Task name": "no", "Interval": "12 months", "Cost": "10", "mend h": "1.5"}.items():
        adding.get_by_label(label).fill(text)
    adding.get_by_label("Kind").select_option("inspection")
    press(page, "Add task")
    form_with(page, "Open").get_by_role("combobox").select_option("filter")
    press(page, "Open")
    press(page, "Delete component")
    press(page, "Apply")
    expect(page.locator(".lives a")).to_have_text(["burners", HOSTILE])
    assert "# the low-NOx kind" in served.plant_file.read_text()
    burners, copy = json.loads(msop("check", served.plant_file, "--json").stdout)["components"]
    assert [(task["name"], task["cost"]) for task in burners["tasks"]] == [("replace", 6000), ("no", 10)]
    assert copy["tasks"] == burners["tasks"][:1]
    page.locator(".lives a").last.click()
    expect(page.get_by_role("dialog")).to_contain_text(f"{HOSTILE}/replace is planned")
    for leaf in ("", "/history", "/what-if", "/report"):
        page.goto(f"/units/gt1{leaf}")
        assert (HOSTILE in page.locator("main").text_content(), page.locator("img").count()) == (True, 0)


def test_a_component_is_added_with_the_day_it_was_fitted(served, page):
    sign_in(page, "/units/gt1/what-if")
    page.get_by_text("Edit components and tasks").click()
    fields = {"Component name": "seal", "Task name": "fit", "Interval": "100 weeks", "Cost": "10"}
    for label, text in fields.items():
        form_with(page, "Add component").get_by_label(label).fill(text)
    press(page, "Add component")
    expect(page.locator("#outcome")).to_contain_text(f"seal/fit is due in the week of {day_of(100)}")
    form_with(page, "Try work").get_by_role("combobox").select_option(label="seal / fit")
    press(page, "Try work")
    expect(page.locator("#outcome")).to_contain_text(f"seal/fit is due in the week of {day_of(101)}")
    press(page, "Apply")
    schedule = served.schedule(lambda schedule: weeks_of(schedule, "seal/fit"))
    assert [t["due_week"] for stop in schedule["stops"] for t in stop["tasks"] if t["task"] == "fit"] == [101]


def test_the_timeline_as_one_file_needs_nothing_else(web_site, browser, tmp_path):
    assert msop("plan", web_site.plant_file, "--html", tmp_path / "plan.html").returncode == 0
    with browser.new_context(offline=True) as context:
        page, requests = context.new_page(), []
        page.on("request", requests.append)
        page.goto((tmp_path / "plan.html").as_uri())
        expect(page.locator(".timeline .replacement rect")).to_have_css("fill", "rgb(20, 48, 79)")
        assert len(requests) == 1
