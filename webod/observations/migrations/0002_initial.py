import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("observations", "0001_initial"),
        ("stations", "0001_initial"),
        ("teams", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="team",
            field=models.ForeignKey(
                editable=False, on_delete=django.db.models.deletion.CASCADE, related_name="%(class)ss", to="teams.team"
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="uploaded_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="tracklet",
            name="station",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.RESTRICT, related_name="tracklets", to="stations.station"
            ),
        ),
        migrations.AddField(
            model_name="tracklet",
            name="team",
            field=models.ForeignKey(
                editable=False, on_delete=django.db.models.deletion.CASCADE, related_name="%(class)ss", to="teams.team"
            ),
        ),
        migrations.AddField(
            model_name="tracklet",
            name="upload",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="tracklets", to="observations.upload"
            ),
        ),
        migrations.AddField(
            model_name="original",
            name="team",
            field=models.ForeignKey(
                editable=False, on_delete=django.db.models.deletion.CASCADE, related_name="%(class)ss", to="teams.team"
            ),
        ),
        migrations.AddIndex(
            model_name="tracklet",
            index=models.Index(fields=["team", "start"], name="observation_team_id_2d9f6f_idx"),
        ),
        migrations.AddConstraint(
            model_name="tracklet",
            constraint=models.UniqueConstraint(fields=("team", "fingerprint"), name="observations_count_once"),
        ),
    ]
