import json
import re
import subprocess
import sys

import pytest
import yaml

from msop_daemon.starter import template
from tests.support.plants import at, component, plant_fields, replacement, weeks_of
from tests.support.site import msop


@pytest.fixture
def plant(tmp_path):
    path = tmp_path / "plant.json"
    path.write_text(json.dumps(plant_fields(component("[bold]a", replacement(20)), horizon_weeks=45)))
    return path


def test_plan_prints_a_table_or_json_that_check_accepts(plant):
    table = msop("plan", plant, "--time-limit", 0.1)
    assert (table.returncode, "[bold]a/replace" in table.stdout, "Cost 5,000" in table.stdout) == (
        0,
        True,
        True,
    )
    planned = msop("plan", plant, "--json", "--method", "latest").stdout
    assert weeks_of(json.loads(planned), "[bold]a/replace") == [20, 40]
    assert msop("check", plant, "-", stdin=planned).returncode == 0
    late = msop("check", plant, "-", stdin=planned.replace('"week": 40', '"week": 42'))
    assert (late.returncode, "2 weeks late" in late.stdout) == (3, True)


def test_programs_get_utf8_in_any_locale(plant):
    plant.write_text(json.dumps(plant_fields(component("Düse", replacement(40)))))
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    result = msop("plan", plant, "--json", "--method", "latest", env=ascii_only)
    assert weeks_of(json.loads(result.stdout), "Düse/replace") == [40]


def test_a_schedule_at_risk_is_printed_with_status_3(plant):
    plant.write_text(
        json.dumps(plant_fields(component("a", replacement(20), since_replacement={"weeks": 25})))
    )
    result = msop("plan", plant, "--json", "--time-limit", 0.1)
    assert (result.returncode, json.loads(result.stdout)["status"]) == (3, "at-risk")


@pytest.mark.parametrize(
    "words",
    [
        ["plan", "missing.yaml"],
        ["plan", "x", "--time-limit", "nan"],
        ["run", "--config", "missing.toml"],
        ["fly"],
    ],
)
def test_bad_usage_has_status_2(words):
    result = msop(*words)
    assert (result.returncode, result.stdout, "Traceback" in result.stderr) == (2, "", False)


def test_bad_files_stop_the_start_with_every_fault_and_its_place(tmp_path):
    assert msop("init", tmp_path).returncode == 0
    config, plant = tmp_path / "msop.toml", tmp_path / "plants" / "gt1.yaml"
    assert msop("check", plant).returncode == 0
    assert msop("init", tmp_path).returncode == 2
    config.write_text('plants = ["plants/*.yaml"]\n[mqtt]\nprot = 1883\n')
    plant.write_text(
        plant.read_text().replace("cost: 6000", "cost: lots").replace("horizon_weeks:", "horizon_week:")
    )
    result = msop("run", "--config", config, env={"MSOP_WEB__PORT": "eighty"})
    assert result.returncode == 2
    assert sorted(result.stderr.replace(f"{tmp_path}/", "").splitlines()) == [
        "MSOP_WEB__PORT: must be a valid integer, unable to parse string as an integer",
        "msop.toml:3:1: mqtt.prot: unknown key; did you mean 'port'?",
        "plants/gt1.yaml:2:1: horizon_weeks: is required",
        "plants/gt1.yaml:41:9: components[0].tasks[0].cost: must be a valid number",
        "plants/gt1.yaml:5:1: horizon_week: unknown key; did you mean 'horizon_weeks'?",
    ]


def test_a_variable_with_one_underscore_is_not_passed_over(tmp_path):
    msop("init", tmp_path)
    result = msop("status", cwd=tmp_path, env={"MSOP_MQTT_PASSWORD": "s3cret"})
    assert (result.returncode, result.stderr.split()[-1]) == (2, "MSOP_MQTT__PASSWORD?")


def test_replay_follows_the_events_and_can_do_the_planned_work(plant, tmp_path):
    lines = [
        {"type": "usage", "time": at(3).isoformat()},
        {
            "type": "lifetime-prediction",
            "time": at(25).isoformat(),
            "component": "[bold]a",
            "remaining": {"weeks": 5},
        },
    ]
    (events := tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, lines)))
    result = msop("replay", events, plant, "--do-planned-work", "--json", "--time-limit", 0.05)
    assert [weeks_of(json.loads(line), "[bold]a/replace") for line in result.stdout.splitlines()] == [
        [20, 40],
        [30],
    ]
    assert f"{events}:1: rejected: hours: give at least one" in result.stderr
    unreported = msop("replay", events, plant, "--until", "2027-09-01", "--time-limit", 0.02)
    assert (unreported.returncode, "is not planned until the week of 2027-08-30" in unreported.stdout) == (
        3,
        True,
    )
    assert "URGENT Alert (overdue): [bold]a/replace was due" in unreported.stdout


def test_replay_gives_advice_for_a_stop_that_moves_nothing(plant, tmp_path):
    stop = {"type": "unplanned-stop", "time": at(1, 1).isoformat(), "duration_hours": 1}
    (events := tmp_path / "events.jsonl").write_text(json.dumps(stop))
    assert "No more work is worth doing in it" in msop("replay", events, plant, "--time-limit", 0.05).stdout


def test_the_demo_tells_its_story_and_ends():
    start = yaml.safe_load(template("turbine.yaml"))["start"]
    result = msop("demo")
    assert result.returncode == 0, result.stderr
    for words in (
        "illustrative",
        "Sent lifetime-prediction: accepted",
        "moved",
        "Do now:",
        "saves",
        f"done    week of {start}",
        "because north-1 is in an unplanned stop",
        "The site's plan is feasible",
    ):
        assert words in result.stdout


def test_commands_that_do_not_search_do_not_import_numba(plant):
    for words in (["--help"], ["check", plant], ["plan", plant, "--method", "latest"]):
        command = [sys.executable, "-X", "importtime", "-m", "msop_daemon", *words]
        imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        assert "typer" in imports
        assert "numba" not in imports


def test_check_warns_where_a_plant_misleads_and_keeps_its_json_clean(tmp_path):
    blades = component("blades", replacement(30, hours=[400], earliest=10, latest=10))
    sieve = component("sieve", replacement({"days": 20}))
    winter = {"week": 11, "for_weeks": 4, "loss_per_hour": 300}
    fields = plant_fields(blades, sieve, work_hours_per_day=24, work_days_per_week=7, opportunities=[winter])
    path = tmp_path / "plant.json"
    path.write_text(json.dumps(fields))
    uncompiled = msop("check", path, env={"MSOP_CACHE_DIR": str(tmp_path / "empty")})
    assert "each task on its last date costs 46,400 more" in uncompiled.stdout
    assert "sieve/replace is planned every 2 weeks" in uncompiled.stdout
    as_json = msop("check", path, "--json")
    assert (as_json.returncode, json.loads(as_json.stdout)["unit"]) == (0, "gt1")
    assert "a quick plan costs 46,400 more" in as_json.stderr


def test_plan_says_how_close_to_the_best_possible_it_is(plant, tmp_path):
    parts = (component(f"part-{n}", replacement(n, cost=100 * n)) for n in (7, 9, 11, 16))
    plant.write_text(json.dumps(plant_fields(*parts)))
    table = msop("plan", plant, "--method", "latest", "--bound", "--html", tmp_path / "plan.html").stdout
    for text in (table, (tmp_path / "plan.html").read_text()):
        assert re.search(r"This plan is at most \d+\.\d% above the best possible", text)
