import secrets

from django.db import models


class Secret(models.Model):
    """Kept in the database, which is all that an installation's machines share."""

    name = models.CharField(max_length=40, primary_key=True)
    value = models.TextField()


def secret_key() -> str:
    """Django's SECRET_KEY, made on first use."""
    return Secret.objects.get_or_create(name="key", defaults={"value": secrets.token_urlsafe(48)})[0].value
