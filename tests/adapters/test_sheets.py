import json
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from msop_adapters.files.documents import parse_document
from msop_adapters.sheets.importing import import_file
from msop_adapters.sheets.table import Spelling
from msop_core import Plant, solve
from msop_core.errors import InputError
from tests.support.plants import weeks_of

CLEAN = """\
component,task,kind,interval,cost,work hours,cool-down hours,last done
Düse,inspect,inspection,18 months,1250.5,7.5,8,2026-05-02
Düse,replace,replacement,20000 h,110000,40,13,2025-11-23
no,1.10,replacement,2 years,900,1,,
"""
GERMAN_EXCEL = """\
Wartungsplan GT1;;;;;;;
;;;;;;;
 COMPONENT ;Task;Kind;Interval;Cost (EUR);Work_Hours;Cool-down (h);Last Done
Düse;inspect;Inspection;18 Months;1.250,50 €;7,5;8;02.05.2026
;replace;REPLACE;20.000 h;110.000;40;13 h;23.11.2025

no ;1.10;replacement;2 yrs;900;1:00;;
"""
NESTED = """\
component,task,kind,interval,cost,hours,includes,age (hours)
turbine,"scope, hot end",inspection,4000 h,1,1,,
turbine,wash,inspection,4000 h,1,1,,
turbine,small,inspection,8000 h,1,1,"scope, hot end",700
turbine,large,replacement,24000 h,1,1,small; wash,9000
"""
OUTAGES = "unit,type,start,end,component\nGT 1,forced,{},{},burners\n"


@pytest.fixture
def imported(tmp_path):
    def imported(content, given=None, **spelling):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        text, _ = import_file(
            path, Spelling(**spelling), None, {"start": date(2027, 1, 4), **(given or {})}, ""
        )
        return (
            [json.loads(line) for line in text.splitlines()]
            if text[0] == "{"
            else parse_document(text, "plant", "yaml").as_model(Plant)
        )

    return imported


def test_a_task_list_becomes_a_plant(imported):
    plant = imported(CLEAN)
    nozzle, other = plant.components
    assert (plant.phases, other.name, other.tasks[0].name, other.tasks[0].hours) == (
        ("work", "cool down"),
        "no",
        "1.10",
        (1, 0),
    )
    assert [(task.interval.amounts(), task.cost, task.hours) for task in nozzle.tasks] == [
        ({"months": 18}, 1250.5, (7.5, 8)),
        ({"hours": 20000}, 110000, (40, 13)),
    ]
    assert (plant.stop_model, nozzle.clocks) == ("calendar", "separate")
    assert nozzle.state.done_on == {"replace": date(2025, 11, 23), "inspect": date(2026, 5, 2)}


def test_a_sheet_can_say_that_tasks_take_turns(imported):
    sheet = CLEAN.replace("last done", "last done,clocks").replace("2026-05-02", "2026-05-02,Cycle")
    nozzle, other = imported(sheet).components
    assert (nozzle.clocks, other.clocks) == ("cycle", "separate")
    assert (nozzle.state.replaced_on, nozzle.state.last_task_on) == (date(2025, 11, 23), date(2026, 5, 2))


def test_a_monthly_check_and_a_yearly_test_each_keep_their_rhythm(imported):
    plant = imported(
        "component,task,kind,interval,cost,hours,last done\n"
        "pump,test,inspection,52 weeks,100,5,2026-04-06\npump,check,inspection,4 weeks,10,1,2026-12-28\n",
        {"horizon_weeks": 70},
    )
    schedule = solve(plant, method="latest")
    assert weeks_of(schedule, "pump/test") == [14, 66]
    assert weeks_of(schedule, "pump/check") == list(range(4, 71, 4))


def test_includes_and_ages_are_read_for_each_task(imported):
    (turbine,) = imported(NESTED).components
    assert [task.includes for task in turbine.tasks] == [(), (), ("scope, hot end",), ("small", "wash")]
    assert {name: age.hours for name, age in turbine.state.since.items()} == {"small": 700, "large": 9000}


def test_the_ages_of_a_cycle_carry_over_to_separate_clocks(imported):
    (part,) = imported(
        "component,task,kind,interval,cost,hours,since replacement,since last task\n"
        "a,look,inspection,1 year,1,1,,\na,swap,replacement,4 years,1,1,90 weeks,20 weeks\n"
    ).components
    assert {name: age.weeks for name, age in part.state.since.items()} == {"look": 20, "swap": 90}


def test_what_separate_clocks_leave_open_is_said(tmp_path):
    def notes(content):
        (tmp_path / "s.csv").write_text(content)
        return " ".join(import_file(tmp_path / "s.csv", Spelling(), None, {"start": date(2027, 1, 4)}, "")[1])

    assert "none includes another, in: Düse." in notes(CLEAN)
    assert "count as just done: no/1.10." in notes(CLEAN)
    assert "own clock" not in notes(NESTED)
    assert "just done" not in notes(NESTED)
    cycle = "component,task,kind,interval,cost,hours,clocks,last done\na,look,inspection,1 year,1,1,cycle,"
    assert "count as just done: a." in notes(cycle)
    assert "just done" not in notes(cycle + "2026-05-02")


@pytest.mark.parametrize(
    ("content", "spelling"),
    [
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), {}),
        (f"sep=|\n{CLEAN.replace(',', '|')}".encode("utf-8-sig"), {}),
        (
            CLEAN.replace("110000", '"$110,000"')
            .replace("2026-05-02", "5/2/2026")
            .replace("2025-11-23", "11/23/2025"),
            {},
        ),
        (CLEAN.replace("2026-05-02", "2 May 2026").replace("2025-11-23", "2025/11/23"), {}),
        (CLEAN.replace("110000", "1.1000E+05").replace("Düse,replace", "Du\u0308se,replace"), {}),
        (CLEAN.replace("00", "\uff10\uff10").replace("2025", "\uff12025"), {}),
        (GERMAN_EXCEL, {}),
        (GERMAN_EXCEL.encode("cp1252"), {}),
        (GERMAN_EXCEL.encode("cp1252"), {"encoding": "cp1252"}),
    ],
)
def test_other_spellings_give_the_same_plant(imported, content, spelling):
    assert imported(content, **spelling) == imported(CLEAN)


def test_the_phases_of_the_plant_keep_their_order_and_spelling(imported):
    plant = imported(CLEAN, {"phases": ["Cool-down", "work"]})
    assert (plant.phases, plant.components[0].tasks[0].hours) == (("Cool-down", "work"), (8, 7.5))


def test_excel_gives_the_same_plant(imported, tmp_path):
    book = Workbook()
    book.create_sheet("Notes").append(["nothing here"])
    sheet = book.active
    sheet.append(
        [
            "Component",
            "Task",
            "Kind",
            "Interval (months)",
            "Interval",
            "Cost",
            "Work hours",
            "Cool-down hours",
            "Last done",
        ]
    )
    sheet.append(["Düse", "inspect", "inspection", 18, None, 1250.5, 7.5, 8, date(2026, 5, 2)])
    sheet.append([None, "replace", "replacement", None, "20000 h", 110000, 40, 13, date(2025, 11, 23)])
    sheet.append(["no", 1.1, "replacement", None, "2 years", 900, 1])
    sheet["B4"].number_format = "0.00"
    book.save(tmp_path / "book.xlsx")
    assert imported((tmp_path / "book.xlsx").read_bytes()) == imported(CLEAN)
    sheet["F2"] = "=2*600"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"\[Sheet\]: row 2, column F \(Cost\): 'a formula without"):
        imported((tmp_path / "book.xlsx").read_bytes())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("Düse", "Kryt č").encode("cp1250"), "sheet.csv:2:6: .* --encoding PAGE"),
        (
            CLEAN.replace("2026-05-02", "02/05/2026"),
            r"row 2, column H \(last done\): 02/05/2026 could be .* --date-order",
        ),
        (CLEAN.replace("2026-05-02", "02/05/26"), "--date-order"),
        (CLEAN.replace("2026-05-02", "May 2026"), "not a whole date"),
        (
            CLEAN.replace("1250.5,7.5", "1250,7").replace("110000", "110.000"),
            "row 3, column E .* could be 110000 or 110; .* --decimal",
        ),
        (CLEAN.replace("1250.5", "1250,5"), "row 2, column I: has a value but no header"),
        (CLEAN.replace("18 months", "18"), "column D .* has no unit"),
        (CLEAN.replace("18 months", "3 days"), r"row 2, column D \(interval\): .* shorter than a week"),
        (CLEAN.replace("interval", "intervall"), "did you mean 'interval'"),
        (CLEAN.replace("cost", "cost (k$)"), "unknown column"),
        (CLEAN.replace("last done", "Cost"), "says the same as column E"),
        (CLEAN.replace(",inspection", ",inspecton"), "did you mean 'inspection'"),
        (CLEAN.replace("1.10", "a\x07"), r"row 4, column B \(task\): .* U[+]0007"),
        (CLEAN.replace("900", "900\u00b9"), "not a number of 0 or more"),
        (CLEAN.replace("Düse,replace", "DÜSE,replace"), "row 3, column A .* is it 'Düse'"),
        (CLEAN.replace("900", "-900"), "not a number of 0 or more"),
        (CLEAN.replace("Düse,replace", "Düse,inspect"), "row 3.* used twice"),
        (NESTED.replace("small; wash", "smal"), r"row 5, column G \(includes\): .* did you mean 'small'"),
        (NESTED.replace("1,1,,", "1,1,large,", 1), "row 5, column G .* makes a circle"),
        (NESTED.replace("includes", "clocks"), "row 4, column G .* must be separate or cycle"),
        (CLEAN.replace("2025-11-23", "2027-11-23"), r"row 3, column H \(last done\): lies after `start`"),
        ("just,some\nother,file\n", "no row near the top is a header"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_what_is_wrong_or_ambiguous_is_named_with_its_cell(imported, content, words):
    with pytest.raises(InputError, match=words):
        imported(content)


def test_outages_become_events_with_their_true_length_across_a_clock_change(imported):
    (event,) = imported(
        OUTAGES.format("28.03.2027 00:00", "28.03.2027 06:00"), {"time_zone": "Europe/Berlin"}
    )
    assert event == {
        "unit": "gt-1",
        "type": "unplanned-stop",
        "time": "2027-03-28T00:00:00+01:00",
        "duration_hours": 5,
        "component": "burners",
    }
    (planned,) = imported("start,hours,type\n2024-03-01 06:00Z,30,Planned\n", {"unit": "gt1"})
    assert (planned["from"], planned["to"], planned["free_hours"], planned["shutdown"]) == (
        "2024-03-01",
        "2024-03-02",
        30,
        True,
    )


@pytest.mark.parametrize(
    ("start", "given", "words"),
    [
        ("2027-03-01 00:00", {}, "--time-zone"),
        ("2026-10-25 02:30", {"time_zone": "Europe/Berlin"}, "daylight-saving"),
    ],
)
def test_a_time_that_could_be_two_is_refused(imported, start, given, words):
    with pytest.raises(InputError, match=words):
        imported(OUTAGES.format(start, "2027-03-02 00:00"), given)


def test_finished_work_becomes_one_event_a_day(imported):
    (event,) = imported(
        "Date;Component;Task\n02/05/2026;a;inspect\n02/05/2026;b;replace\n",
        {"unit": "gt1", "time_zone": "UTC"},
        date_order="dmy",
    )
    assert (datetime.fromisoformat(event["time"]).date(), [task["component"] for task in event["tasks"]]) == (
        date(2026, 5, 2),
        ["a", "b"],
    )
