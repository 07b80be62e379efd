from typing import Any

from django.db import migrations

NAMES = {
    "recat-eu": "RECAT-EU departures",
    "icao": "ICAO departures",
    "arrivals": "Arrivals",
    "milan": "Milan, mixed",
}


def add_profiles(apps: Any, schema_editor: Any) -> None:
    for slug, name in NAMES.items():
        apps.get_model("sequencing", "Profile").objects.get_or_create(slug=slug, defaults={"name": name})


class Migration(migrations.Migration):
    dependencies = [("sequencing", "0001_initial")]
    operations = [migrations.RunPython(add_profiles, migrations.RunPython.noop)]
