import io
import json
import os
import random
import subprocess
import sys
import zipfile

import pytest

from benchmarks import traffic
from benchmarks.processes import COMMAND
from runwayseq_site import solve_command
from tests.files.support import as_xlsx, ods_of, solve_file
from tests.solver.test_solving import TABLE_1
from tests.support import ROOT, shared


def test_table_1_from_both_formats(capsys):
    expected = json.loads(shared("problems/expected.json").read_text())
    for number, cost in enumerate(TABLE_1, 1):
        name = f"FPT{number:02}"
        for path in (shared(f"milan/{name}.txt"), shared(f"problems/milan-a/{name}.json")):
            _, result, _ = solve_file(path, capsys)
            assert (result["status"], result["cost"]) == ("optimal", cost)
            assert result["makespan"] == expected[name]["makespan"]


def test_the_table_and_exit_statuses(tmp_path, capsys):
    (good := tmp_path / "good.csv").write_text("callsign,wake,ready\nA1,D,2359\nA2,D,2359")
    impossible = {"separation": [[60]], "flights": [{"id": "X", "class": 0, "ready": 9, "latest": 1}]}
    (infeasible := tmp_path / "infeasible.json").write_text(json.dumps(impossible))
    assert solve_command.main([str(good), "--front"]) == 0
    out = capsys.readouterr().out
    assert "00:00:00+1" in out
    assert "good: 2 flights, cost 1.00, proven optimal" in out
    assert solve_command.main([str(infeasible), str(good)]) == 1
    assert solve_command.main([str(tmp_path / "absent"), str(good)]) == 2
    out, err = capsys.readouterr()
    assert (out.count("good: 2 flights"), err.count("\n")) == (2, 1)


def test_the_machines_time_zone_changes_nothing(tmp_path):
    path = ROOT / "sequencing/demo/newark-morning.csv"
    env = os.environ | {"TZ": "Pacific/Kiritimati", "RUNWAYSEQ_DATA_DIR": str(tmp_path / "unused")}
    result = json.loads(subprocess.check_output([*COMMAND, "solve", path, "--json"], env=env, cwd=ROOT))
    assert (result["cost"], result["sequence"][0]["time"]) == (pytest.approx(122), 6 * 3600 + 600)
    assert not (tmp_path / "unused").exists()


def workbook_with(part, content):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(as_xlsx([["a", "b"]]))) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in set(old.namelist()) - {part}:
            new.writestr(name, old.read(name))
        new.writestr(part, content)
    return stream.getvalue()


SHEET = "xl/worksheets/sheet1.xml"
OPENING = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
BAD_FILES = {
    "empty": (lambda: b"", "empty"),
    "too large": (lambda: b"a,b\n" * 3_000_000, "10 MB"),
    "too many flights": (lambda: traffic.days(10_001), "limit is 10,000"),
    "endless rows": (lambda: b"callsign,ready\n" + b"a,b\n" * 2_000_000, "10,000 flights"),
    "one endless line": (lambda: b"," * 10_000_000, "not a table"),
    "noise": (lambda: random.Random(0).randbytes(5_000_000), "not text"),
    "a picture": (lambda: b"\x89PNG\r\n\x1a\n" + bytes(100), "picture"),
    "a web page": (lambda: b"<html><body>a,b</body></html>", "HTML"),
    "prose": (lambda: b"Dear all\nThe runway is shut\n", "not a table"),
    "an open quote": (lambda: b'callsign,wake,ready\n"A1,D,0600\nA2,D,0601\n', "row 2 is never closed"),
    "a cut-off workbook": (lambda: as_xlsx([["a", "b"]])[:900], "damaged"),
    "a workbook that swells": (lambda: workbook_with(SHEET, b" " * 101 * 2**20), "100 MB"),
    "a workbook with one endless row": (
        lambda: workbook_with(SHEET, OPENING + b"<row>" + b"<c/>" * 3_000_000),
        "too much",
    ),
    "a workbook of styles": (
        lambda: workbook_with("xl/styles.xml", b"<a>" + b"<b/>" * 5_000_000),
        "too much",
    ),
    "deep JSON": (lambda: b'{"flights":' + b"[" * 50_000, "nested"),
    "wide JSON": (lambda: b'{"flights":[' + b"[]," * 3_000_000 + b"[]]}", "too large"),
    "a JSON list of many fields": (
        lambda: json.dumps([{f"f{number}": 1} for number in range(50_000)]).encode(),
        "256 columns",
    ),
    "a long JSON list": (lambda: json.dumps([{"a": 1, "b": 2}] * 90_000).encode(), "25,000 rows"),
    "an ODS that swells": (
        lambda: ods_of(
            '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
            'office:value-type="float" office:value="1" table:number-columns-repeated="90"/>'
            "</table:table-row>"
        ),
        "too much",
    ),
    "a short Milan file": (lambda: b"2\nAZA1\tA320\tM\tD\t1455\t5\n", "promises 2"),
}
CAPPED = """
import resource, sys
from runwayseq_site import solve_command
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 200 * 2**20,) * 2)
sys.exit(solve_command.main(sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_gets_one_clear_line_within_200_mb(name, tmp_path):
    make, words = BAD_FILES[name]
    (path := tmp_path / "file").write_bytes(make())
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert words in done.stderr


def test_columns_and_movements_can_be_mapped(tmp_path, capsys):
    (path := tmp_path / "own.csv").write_text("callsign,wake,planned,movement\nA1,D,0600,t\nA2,D,0600,L")
    assert "see --map" in solve_file(path, capsys)[2]
    options = ("--map=planned=ready", "--map=T=departure", "--map=L=arrival", "--keep=departure")
    assert [step["id"] for step in solve_file(path, capsys, *options)[1]["sequence"]] == ["A1"]


@pytest.mark.parametrize(
    ("rows", "flag", "answer"),
    [
        ("Flight,STD/LH1,0600", "--default-type", "A320"),
        ("Flight,Type,From,To,STD/LH1,A320,FRA,MUC,0600/LH2,A320,HAM,CGN,0600", "--airport", "EDDF"),
        ("Flight,Type,STD,Runway/LH1,A320,0600,25/LH2,A320,0600,18", "--runway", "all"),
        ("Flight,Type,STA/LH1,A320,0600", "--profile", "arrivals"),
        ("Flight,Type,STD/LH1,737,0600", "--map", "737=B738"),
        ("Flight,Type,STD/LH1,A320,03-04-2026 0600", "--date-order", "day-first"),
        ("Flight,Type,STD/LH1,A320,0600/LH2,A320,soon", "--leave-out", "LH2"),
    ],
)
def test_each_question_names_the_flag_that_answers_it(rows, flag, answer, tmp_path, capsys):
    (path := tmp_path / "list.csv").write_text(rows.replace("/", "\n"))
    status, _, errors = solve_file(path, capsys)
    assert (status, errors.endswith(f"(see {flag})\n")) == (2, True), errors
    assert solve_file(path, capsys, flag, answer)[0] == 0


def test_the_table_names_the_runway_where_there_are_several(tmp_path, capsys):
    flights = [{"id": name, "class": 0, "ready": 0, "runways": [at]} for at, name in ((1, "ONE"), (0, "TWO"))]
    problem = {"separation": [[60]], "runways": ["09L", "09R"], "flights": flights}
    (path := tmp_path / "two.json").write_text(json.dumps(problem))
    assert solve_command.main([str(path), "--even"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:3]]
    assert {row[1]: row[-1] for row in rows} == {"ONE": "09R", "TWO": "09L"}
