import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0002_initial"),
        ("jobs", "0001_initial"),
        ("teams", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="catalogobject",
            name="team",
            field=models.ForeignKey(
                editable=False, on_delete=django.db.models.deletion.CASCADE, related_name="%(class)ss", to="teams.team"
            ),
        ),
        migrations.AddField(
            model_name="link",
            name="object",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="links", to="catalog.catalogobject"
            ),
        ),
        migrations.AddField(
            model_name="link",
            name="team",
            field=models.ForeignKey(
                editable=False, on_delete=django.db.models.deletion.CASCADE, related_name="%(class)ss", to="teams.team"
            ),
        ),
        migrations.AddField(
            model_name="orbitsolution",
            name="job",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.RESTRICT, related_name="solutions", to="jobs.job"
            ),
        ),
        migrations.AddField(
            model_name="orbitsolution",
            name="object",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="solutions", to="catalog.catalogobject"
            ),
        ),
        migrations.AddField(
            model_name="orbitsolution",
            name="team",
            field=models.ForeignKey(
                editable=False, on_delete=django.db.models.deletion.CASCADE, related_name="%(class)ss", to="teams.team"
            ),
        ),
        migrations.AddField(
            model_name="catalogobject",
            name="solution",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="catalog.orbitsolution"
            ),
        ),
        migrations.AddConstraint(
            model_name="catalogobject",
            constraint=models.UniqueConstraint(fields=("team", "number"), name="one_object_a_number"),
        ),
    ]
