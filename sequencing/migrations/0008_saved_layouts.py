from typing import Any

import django.db.models.functions.text
from django.db import migrations, models


def add_profile(apps: Any, schema_editor: Any) -> None:
    """An admin's own profile that has this slug already keeps it."""
    profiles = apps.get_model("sequencing", "Profile").objects
    profiles.get_or_create(slug="recat-eu-mixed", defaults={"name": "RECAT-EU, take-offs and landings"})


class Migration(migrations.Migration):
    dependencies = [
        ("sequencing", "0007_live_day_and_requests"),
    ]

    operations = [
        migrations.CreateModel(
            name="SavedLayout",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("layout", models.JSONField()),
            ],
            options={
                "ordering": ["name", "id"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("name"), name="layout_names_differ"
                    )
                ],
            },
        ),
        migrations.RunPython(add_profile, migrations.RunPython.noop),
    ]
