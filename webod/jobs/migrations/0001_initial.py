from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Checkpoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("batch", models.PositiveIntegerField()),
                ("observed_until", models.DateTimeField()),
                ("tracklets_done", models.PositiveIntegerField()),
                ("tracklets_seen", models.PositiveIntegerField()),
                ("tracklets_linked", models.PositiveIntegerField()),
                ("numbered", models.PositiveIntegerField()),
                ("reliable", models.PositiveIntegerField()),
                ("candidates", models.PositiveIntegerField()),
            ],
            options={
                "ordering": ("batch",),
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[("queued", "Queued"), ("running", "Running"), ("done", "Done"), ("failed", "Failed")],
                        db_index=True,
                        default="queued",
                        max_length=8,
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("started_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("tracklet_count", models.PositiveIntegerField(default=0)),
                ("batch_count", models.PositiveIntegerField(default=0)),
                ("crashes", models.PositiveSmallIntegerField(default=0)),
                ("error", models.TextField(blank=True)),
                ("warnings", models.JSONField(default=list)),
                ("stage", models.CharField(blank=True, max_length=20)),
                ("detail", models.TextField(blank=True)),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
