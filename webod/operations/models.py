from django.db import models


class EarthTables(models.Model):
    """The installation's one row: the Earth orientation and space weather that `webod data update` last brought."""

    digest = models.CharField(max_length=64)
    content = models.BinaryField()  # as `saved_tables.pack` writes it
