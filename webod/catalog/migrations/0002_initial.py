import django.db.models.deletion
from django.db import migrations, models

import webod.common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
        ("observations", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Link",
            fields=[
                (
                    "tracklet",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        serialize=False,
                        to="observations.tracklet",
                    ),
                ),
                ("method", models.CharField(max_length=20)),
                ("chi2", models.FloatField()),
                ("residuals", webod.common.fields.ArrayField(columns=4, dtype="<f8")),
                ("rejected", webod.common.fields.ArrayField(columns=None, dtype="?")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="OrbitSolution",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("epoch", models.FloatField()),
                ("parameters", webod.common.fields.ArrayField(columns=None, dtype="<f8")),
                ("covariance", webod.common.fields.ArrayField(columns=None, dtype="<f8")),
                ("push_sigma", models.FloatField()),
                ("orbit_class", models.CharField(max_length=4)),
                ("perigee_km", models.FloatField()),
                ("apogee_km", models.FloatField()),
                ("eccentricity", models.FloatField()),
                ("inclination_deg", models.FloatField()),
                ("node_deg", models.FloatField()),
                ("period_min", models.FloatField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="catalogobject",
            name="merged_into",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="absorbed",
                to="catalog.catalogobject",
            ),
        ),
    ]
