import json

import pytest
from typer.testing import CliRunner

from msop_core.errors import InputError
from msop_daemon.cli import app

FOREIGN = """\
Anlage;Tag;Beginn;Dauer;Art;Freigabe
Süd;17.03.2026;06:00;90;Störung;ja
Süd;18.03.2026;06:00;30;Meldung;ja
Süd;19.03.2026;06:00;45;Störung;nein
"""
OPTIONS = [
    *("--column", "unit=Anlage", "--column", "start=Tag", "--column", "start=Beginn"),
    *("--column", "hours=Dauer", "--column", "type=Art", "--duration-unit", "minutes"),
    *("--value", "type:Störung=forced", "--skip", "Art=Meldung", "--only", "Freigabe=ja"),
    *("--time-zone", "Europe/Berlin"),
]
EVENT = {"unit": "sud", "type": "unplanned-stop", "time": "2026-03-17T06:00:00+01:00", "duration_hours": 1.5}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(sheet, *words):
        (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
        result = CliRunner().invoke(app, ["import", "sheet.csv", *words], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return run


def test_options_read_a_foreign_sheet_and_can_be_saved_for_the_next(run):
    first = run(FOREIGN, *OPTIONS, "--save-mapping", "ours.yaml")
    assert json.loads(first.stdout) == EVENT
    assert "1 row left out: 'Art' is 'Meldung' (row 3)." in first.stderr
    assert run(FOREIGN, "--mapping", "ours.yaml").stdout == first.stdout
    assert json.loads(run(FOREIGN, "--mapping", "ours.yaml", "--duration-unit", "hours").stdout) == EVENT | {
        "duration_hours": 90
    }


def test_a_dry_run_shows_the_rows_as_read_and_writes_nothing(run, tmp_path):
    lines = run(FOREIGN, *OPTIONS, "--dry-run", "--out", "events.jsonl").stdout.splitlines()
    assert lines[1].split() == ["2", *map(str, EVENT.values())]
    assert not (tmp_path / "events.jsonl").exists()


def test_unknown_headers_are_listed_with_a_mapping_that_works(run, tmp_path):
    sheet = "Anlage;Beginn;Dauer\nSüd;17.03.2026 06:00;1,5\n"
    with pytest.raises(InputError, match="The headers found: 'Anlage', 'Beginn', 'Dauer'") as caught:
        run(sheet)
    (tmp_path / "mapping.yaml").write_text(str(caught.value).partition("--dry-run:\n")[2])
    assert json.loads(run(sheet, "--mapping", "mapping.yaml", "--time-zone", "Europe/Berlin").stdout) == EVENT


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--column", "start"], "write NAME=HEADER"),
        (["--value", "PO=planned"], "write COLUMN:THEIRS=OURS"),
        (["--mapping", "sap"], "is no file, and none of"),
        (["--skip", "event typo=U1"], "names 'event typo', which is no column; did you mean 'event type'"),
    ],
)
def test_a_slip_in_the_options_is_named_also_over_a_built_in_mapping(run, words, message):
    with pytest.raises(InputError, match=message):
        run("unit,event type,start,end\ngt1,U1,2026-04-06,2026-04-07\n", "--time-zone", "UTC", *words)


def test_each_unit_of_a_task_list_gets_a_file_in_the_folder(run, tmp_path):
    sheet = "unit,component,task,kind,interval,cost,hours\n"
    sheet += "".join(f"{unit},a,look,inspection,1 year,1,5\n" for unit in ("gt1", "gt2"))
    (tmp_path / "plants").mkdir()
    run(sheet, "--out", "plants")
    assert sorted(path.name for path in (tmp_path / "plants").iterdir()) == ["gt1.yaml", "gt2.yaml"]
    with pytest.raises(InputError, match="exists already"):
        run(sheet, "--out", "plants")
    with pytest.raises(InputError, match="the sheet has 2"):
        run(sheet, "--out", "one.yaml")


def test_a_unit_in_capitals_replaces_its_file_and_is_no_new_unit(run, tmp_path):
    sheet = "unit,component,task,kind,interval,cost,hours\n"
    sheet += "".join(f"{unit},a,look,inspection,1 year,1,5\n" for unit in ("gt1", "gt2"))
    (tmp_path / "plants").mkdir()
    run(sheet, "--out", "plants")
    result = run(sheet.replace("gt", "GT"), "--out", "plants", "--like", "plants/gt1.yaml", "--force")
    assert "The unit 'GT2' is called gt2." in result.stderr
    assert sorted(path.name for path in (tmp_path / "plants").iterdir()) == ["gt1.yaml", "gt2.yaml"]
