"""The link that creates an installation's first account."""

from django.utils.crypto import salted_hmac

from webod.teams.models import User


def first_account_path() -> str | None:
    """Only who can read the secret key can know it, and it is void once there is an account."""
    if User.objects.exists():
        return None
    token = salted_hmac("first account", "", algorithm="sha256").hexdigest()[:32]
    return f"/welcome/{token}/"  # `reverse` would make the supervisor import every view, and the science with them
