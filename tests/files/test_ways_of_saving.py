"""The Newark morning costs 122 however it was saved."""

import random
from datetime import datetime, timedelta

import pytest

from tests.files.support import as_csv, as_xlsx, morning, solve_file

TOBT = 7


def with_times(spell, shift=timedelta(), rows=None):
    header, *rows = rows or morning()
    return [
        header,
        *([*row[:TOBT], spell(datetime.fromisoformat(row[TOBT]) + shift), row[TOBT + 1]] for row in rows),
    ]


def renamed(*header):
    return [list(header), *morning()[1:]]


def without(*names):
    rows = morning()
    return [[cell for name, cell in zip(rows[0], row, strict=True) if name not in names] for row in rows]


def shuffled(rows):
    return [rows[0], *random.Random(0).sample(rows[1:], len(rows) - 1)]


def titled(rows):
    return [["Départs de Newark"], [], ["Exported", "Monday"], *rows[:40], [], [""] * 9, *rows[40:], []]


MIDNIGHT = timedelta(hours=16, minutes=40)
PLAIN = as_csv(morning())
WAYS = {
    **{
        name: as_csv(titled(morning())).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
    **{f"delimiter {mark!r}": as_csv(titled(morning()), delimiter=mark) for mark in ",;\t|"},
    "old Mac line ends": as_csv(morning(), lineterminator="\r"),
    "all quoted": as_csv(morning(), quoting=1),
    "sep line": "sep=;\r\n" + as_csv(morning(), delimiter=";"),
    "spaces": PLAIN.replace(",", " ,\u00a0 "),
    "lower case": PLAIN.lower(),
    "upper case": PLAIN.upper(),
    "decimal commas": as_csv(morning(), delimiter=";").replace(";10\r", ";10,0\r"),
    "columns reversed": as_csv([row[::-1] for row in morning()]),
    "other names": as_csv(
        renamed("ARCID", "Carrier", "A/C Type", "WTC", "SID", "Speed Group", "ADES", "EOBT", "EXOT (min)")
    ),
    "no wake or airline": as_csv(without("wake", "airline")),
    "no type": as_csv(without("aircraft_type")),
    "twice over": PLAIN + PLAIN,
    "own date column": PLAIN.replace("tobt", "date,tobt").replace("2013-04-15 ", "15.04.2013,"),
    **{
        f"times as {pattern}": as_csv(with_times(lambda time, pattern=pattern: time.strftime(pattern)))
        for pattern in (
            *(
                "%H:%M",
                "%H%M",
                "%-H%M",
                "%H%MZ",
                "%-I:%M %p",
                "%H:%M:%S",
                "%Y-%m-%dT%H:%M:%S",
                "%Y-%m-%dT%H:%M-04:00",
            ),
            *(
                "%Y-%m-%dT%H:%M:%S.000Z",
                "%d.%m.%Y %H:%M",
                "%-m/%-d/%y %-I:%M %p",
                "%d/%m/%Y %H:%M",
                "%d-%b-%Y %H:%M",
            ),
        )
    },
    **{
        f"across midnight as {pattern}": as_csv(
            shuffled(with_times(lambda time, pattern=pattern: time.strftime(pattern), MIDNIGHT))
        )
        for pattern in ("%H%M", "%H:%M", "%-I:%M %p", "%H%MZ")
    },
    "across midnight, zeros eaten": as_csv(
        shuffled(with_times(lambda time: time.hour * 100 + time.minute, MIDNIGHT))
    ),
    "across midnight, with 24:00": as_csv(
        with_times(lambda time: f"{time:%H:%M}", timedelta(hours=17))
    ).replace("00:00", "24:00"),
    "xlsx of text": as_xlsx(titled(morning())),
    "xlsx of datetimes": as_xlsx(with_times(lambda time: time)),
    "xlsx of times": as_xlsx(shuffled(with_times(lambda time: time.time(), MIDNIGHT))),
    "xlsx of numbers": as_xlsx(shuffled(with_times(lambda time: time.hour * 100 + time.minute, MIDNIGHT))),
    "xlsx of serials": as_xlsx(with_times(lambda time: (time - datetime(1899, 12, 30)) / timedelta(1))),
    "xlsx of fractions": as_xlsx(with_times(lambda time: (time.hour * 60 + time.minute) / 1440)),
}


@pytest.mark.parametrize("way", WAYS)
def test_it_costs_122(way, tmp_path, capsys):
    content = WAYS[way]
    (path := tmp_path / "flights.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    status, result, errors = solve_file(path, capsys)
    assert status == 0, errors
    assert (result["cost"], len(result["sequence"])) == (pytest.approx(122), 90)
    assert result["makespan"] - result["sequence"][0]["time"] == 167 * 60
