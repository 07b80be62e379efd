import django.utils.timezone
from django.db import migrations, models

from sequencing.models.audit import set_sealed


class Migration(migrations.Migration):
    dependencies = [
        ("sequencing", "0003_flight_details"),
    ]

    operations = [
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("user", models.CharField(blank=True, max_length=150)),
                ("action", models.CharField(max_length=40)),
                ("scenario", models.BigIntegerField(null=True)),
                ("scenario_name", models.CharField(blank=True, max_length=120)),
                ("subject", models.CharField(blank=True, max_length=150)),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    models.Index(fields=["scenario", "id"], name="sequencing__scenari_9f2699_idx"),
                    models.Index(fields=["user", "id"], name="sequencing__user_60e1d0_idx"),
                    models.Index(fields=["action", "id"], name="sequencing__action_0fe5b0_idx"),
                ],
            },
        ),
        migrations.RunPython(
            lambda _, editor: set_sealed(editor.connection, True),
            lambda _, editor: set_sealed(editor.connection, False),
        ),
    ]
