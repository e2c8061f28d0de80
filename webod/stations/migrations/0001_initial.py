import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Station",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(help_text="As your observation files spell it.", max_length=100)),
                (
                    "latitude_deg",
                    models.FloatField(
                        help_text="WGS 84, north positive.",
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="latitude (°)",
                    ),
                ),
                (
                    "longitude_deg",
                    models.FloatField(
                        help_text="East positive.",
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(360),
                        ],
                        verbose_name="longitude (°)",
                    ),
                ),
                (
                    "height_m",
                    models.FloatField(
                        help_text="Above the ellipsoid.",
                        validators=[
                            django.core.validators.MinValueValidator(-500),
                            django.core.validators.MaxValueValidator(9000),
                        ],
                        verbose_name="height (m)",
                    ),
                ),
                (
                    "angles",
                    models.CharField(
                        choices=[("astrometric", "Astrometric"), ("geometric", "Geometric")],
                        default="astrometric",
                        help_text="Astrometric if reduced against stars.",
                        max_length=12,
                        verbose_name="RA and Dec",
                    ),
                ),
                (
                    "refraction",
                    models.CharField(
                        choices=[("removed", "Removed"), ("present", "Present")],
                        default="removed",
                        help_text="In azimuth and elevation.",
                        max_length=12,
                    ),
                ),
                (
                    "sigma_arcsec",
                    models.FloatField(
                        blank=True,
                        help_text="Where a file states none.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(108000),
                        ],
                        verbose_name="angle σ (″)",
                    ),
                ),
                (
                    "sigma_time_s",
                    models.FloatField(
                        blank=True,
                        help_text="Where a file states none.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(600),
                        ],
                        verbose_name="time σ (s)",
                    ),
                ),
            ],
            options={
                "ordering": ("name",),
            },
        ),
    ]
