from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("sequencing", "0008_saved_layouts"),
    ]

    operations = [
        migrations.AddField(
            model_name="flight",
            name="points_spent",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
    ]
