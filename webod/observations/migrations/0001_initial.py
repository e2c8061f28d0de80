import django.db.models.deletion
from django.db import migrations, models

import webod.common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("filename", models.CharField(max_length=255)),
                ("size", models.PositiveBigIntegerField()),
                ("tracklet_count", models.PositiveIntegerField()),
                ("repeated_count", models.PositiveIntegerField()),
                ("warnings", models.JSONField(default=list)),
                ("uploaded_at", models.DateTimeField(auto_now_add=True)),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT, related_name="uploads", to="jobs.job"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Tracklet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("label", models.TextField()),
                ("kind", models.CharField(choices=[("optical", "Optical"), ("radar", "Radar")], max_length=8)),
                ("start", models.DateTimeField()),
                ("observation_count", models.PositiveIntegerField()),
                ("fingerprint", models.CharField(max_length=32)),
                ("processed", models.BooleanField(default=False)),
                ("times", webod.common.fields.ArrayField(columns=None, dtype="<f8")),
                ("values", webod.common.fields.ArrayField(columns=4, dtype="<f8")),
                ("sigmas", webod.common.fields.ArrayField(columns=4, dtype="<f8")),
                ("time_sigmas", webod.common.fields.ArrayField(columns=None, dtype="<f8")),
            ],
        ),
        migrations.CreateModel(
            name="Original",
            fields=[
                (
                    "upload",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        serialize=False,
                        to="observations.upload",
                    ),
                ),
                ("content", models.BinaryField()),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
