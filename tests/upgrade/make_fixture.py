"""Writes a release's database and its API answers to one file. Run it with that release's code, not today's:

cd CHECKOUT_OF_THE_RELEASE && PYTHONPATH=. python /path/to/make_fixture.py OUT.json.xz
"""

import csv
import io
import json
import lzma
import os
import sys
import tempfile
from itertools import zip_longest

V1 = "/api/v1/"


def answer(client, url):
    """JSON, or an export's rows by heading. The test reads today's answers with this too."""
    from openpyxl import load_workbook

    reply = client.get(V1 + url)
    if reply.status_code != 200 or "json" in reply["Content-Type"]:
        return {"status": reply.status_code, "body": reply.json() if reply.status_code == 200 else None}
    if "csv" in reply["Content-Type"]:
        head, *rows = csv.reader(io.StringIO(reply.content.decode("utf-8-sig")))
    else:
        head, *rows = load_workbook(io.BytesIO(reply.content), read_only=True).active.values
    table = [dict(zip_longest(head, row)) for row in rows]
    return {"status": 200, "columns": list(head), "body": json.loads(json.dumps(table, default=str))}


def client_for(token):
    from rest_framework.test import APIClient

    return APIClient(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})


def use(admin, ual):
    """A morning's work on top of the demo. Returns the addresses to ask."""
    from sequencing.jobs.attempt import attempt
    from sequencing.models import Run, Scenario

    def send(client, method, url, body=None):
        reply = getattr(client, method)(V1 + url, body or {})
        assert reply.status_code < 300, (url, reply.content)
        if reply.status_code == 202:
            attempt(reply.json()["id"])
        return reply.json()

    morning = Scenario.objects.get(name__contains="morning")
    path = f"scenarios/{morning.pk}/"
    send(admin, "put", "aircraft-types/ZZZZ/", {"icao": "L", "recat": "F"})
    send(admin, "post", f"profiles/{morning.profile.slug}/copy/")
    send(admin, "post", path + "budgets/UAL/grant/", {"points": 150, "reason": "Diversions"})
    own = send(ual, "get", path + "priorities/UAL/")
    ids = [flight["id"] for flight in own["flights"]]
    wishes = [{"id": ids[9], "points": 325, "alpha": 1.5}, {"id": ids[8], "points": 25}]
    send(ual, "put", path + "priorities/UAL/", {"version": own["version"], "flights": wishes})
    send(admin, "patch", f"{path}flights/{ids[-1]}/", {"cancelled": True})
    send(admin, "patch", f"{path}flights/{ids[-2]}/", {"ctot": "2013-04-15T09:10:00-04:00"})
    send(admin, "post", path + "runs/")  # It stays unpublished.
    send(ual, "post", path + "priorities/UAL/preview/", {"flights": [{"id": ids[10], "points": 200}]})
    send(admin, "post", f"runs/{morning.published_id}/trade-off/")
    send(admin, "post", path + "freeze/", {"until": "2013-04-15T06:20:00-04:00"})
    assert {run.state for run in Run.objects.all()} == {"done"}

    lists = ["scenarios/", "runs/", "airlines/", "aircraft-types/", "profiles/"]
    urls = [f"runs/{morning.published_id}/trade-off/", path + "export/?type=xlsx"]
    urls += [f"runs/{morning.published_id}/export/?type=xlsx"]
    for key in Scenario.objects.values_list("pk", flat=True):
        tails = ("flights/", "closures/", "budgets/", "runs/", "priorities/UAL/history/")
        lists += [f"scenarios/{key}/{tail}" for tail in tails]
        tails = ("", "published/", "export/", "priorities/UAL/", "priorities/ASQ/")
        urls += [f"scenarios/{key}/{tail}" for tail in tails]
    for key in Run.objects.values_list("pk", flat=True):
        lists += [f"runs/{key}/{tail}" for tail in ("sequence/", "airlines/")]
        urls += [f"runs/{key}/{tail}" for tail in ("", "export/", "export/?table=airlines")]
    return urls + [url + "?page_size=1000" for url in lists]


def main(out):
    os.environ.update(DJANGO_SETTINGS_MODULE="runwayseq_site.settings", DATABASE_URL="", REDIS_URL="")
    import django

    django.setup()
    from django.apps import apps
    from django.contrib.auth.models import User
    from django.core.management import call_command
    from django.db.migrations.recorder import MigrationRecorder

    from sequencing.demo.loading import load_once
    from sequencing.services.accounts import create_token

    call_command("migrate", verbosity=0)
    passwords = load_once()
    tokens = {name: create_token(User.objects.get(username=name), "Feed") for name in ("admin", "ual")}
    clients = {name: client_for(token) for name, token in tokens.items()}
    urls = use(**clients)
    fixture = {
        "answers": {name: {url: answer(client, url) for url in urls} for name, client in clients.items()},
        "migration": MigrationRecorder.Migration.objects.filter(app="sequencing").latest("id").name,
        "tokens": tokens,
        "password": passwords["ual"],
        "tables": {
            model._meta.label: list(model._base_manager.order_by("pk").values())
            for model in [User, *apps.get_app_config("sequencing").get_models(include_auto_created=True)]
        },
    }
    with lzma.open(out, "wt") as file:
        json.dump(fixture, file, default=str)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["RUNWAYSEQ_DATA_DIR"]:
        main(sys.argv[1])
