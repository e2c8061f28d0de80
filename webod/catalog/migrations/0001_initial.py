from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="CatalogObject",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("numbered", "Numbered"),
                            ("reliable", "Reliable"),
                            ("candidate", "Candidate"),
                            ("merged", "Merged"),
                            ("dissolved", "Dissolved"),
                        ],
                        max_length=10,
                    ),
                ),
                ("rms", models.FloatField()),
                ("tracklet_count", models.PositiveIntegerField()),
                ("first_seen", models.DateTimeField()),
                ("last_seen", models.DateTimeField()),
            ],
        ),
    ]
