from __future__ import annotations

import hashlib
import secrets
from itertools import count

from django.contrib.auth.models import AbstractUser, AnonymousUser
from django.db import connection, models, transaction
from django.db.models import OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify

from webod.teams.roles import MEMBER_ROLES, Role

_ACCOUNTS_LOCK = 0x5765624F44_01  # any number that nothing else in the database uses


class User(AbstractUser):
    pass


def lock_accounts() -> None:
    """Like `Team.lock`, and before it, for a transaction that looks for a free name and makes a user or a team."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ACCOUNTS_LOCK])


class TeamQuerySet(models.QuerySet):
    def visible_to(self, user: User | AnonymousUser, least: Role = Role.VIEWER) -> TeamQuerySet:
        """The one rule of who sees what: the teams in which the user's `role` is at least this.

        Pages, the API and WebSockets get their team here, and all other rows through it.
        """
        own = Membership.objects.filter(team=OuterRef("pk"), user=user.pk or 0, user__is_active=True)
        teams = self.annotate(role=Coalesce(Subquery(own.values("role")), Role.PUBLIC.value))
        return teams.filter(Q(role__gt=Role.PUBLIC) | Q(is_public=True), role__gte=least)

    @transaction.atomic
    def found(self, name: str, founder: User, *, is_example: bool = False) -> Team:
        lock_accounts()
        stem = slugify(name)[:40].strip("-_") or "team"
        slugs = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        slug = next(slug for slug in slugs if not Team.objects.filter(slug=slug).exists())
        team = self.create(name=name, slug=slug, is_example=is_example)
        team.memberships.create(user=founder, role=Role.OWNER)
        return team


class Team(models.Model):
    """People who share stations, observations and one catalog."""

    name = models.CharField(max_length=80)
    slug = models.SlugField(unique=True)
    members = models.ManyToManyField(User, through="Membership", related_name="teams")
    is_example = models.BooleanField(default=False)  # it holds the simulated survey
    is_public = models.BooleanField(default=False)  # anyone may read its catalog
    catalog_revision = models.PositiveBigIntegerField(default=0)  # whatever changes the catalog counts this up
    announcements = models.JSONField(default=dict)  # how often each topic has changed, for open pages
    next_object_number = models.PositiveIntegerField(default=1)

    objects = TeamQuerySet.as_manager()
    role: int  # of the user for whom `visible_to` found it

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/teams/{self.slug}/"

    def url(self, route: str, *args: object) -> str:
        return reverse(route, args=[self.slug, *args])

    def lock(self) -> None:
        """The first step of every transaction that changes a team's rows. Others then wait until it ends.

        So what it reads stays true, and no two can wait for each other. On SQLite every transaction is alone anyway.
        """
        Team.objects.filter(pk=self.pk).select_for_update(no_key=True).values("pk").first()


class TeamRow(models.Model):
    """The base of every model but Team, User and Token. A team reaches its rows as `team.stations` and so on."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="%(class)ss", editable=False)

    class Meta:
        abstract = True


class Membership(TeamRow):
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.PositiveSmallIntegerField(choices=MEMBER_ROLES, default=Role.VIEWER)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["team", "user"], name="one_membership"),)

    def __str__(self) -> str:
        return str(self.user)


def digest_of(secret: str) -> str:
    """A secret has 256 random bits, so a quick hash without salt is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Secret(models.Model):
    """A row that is opened by a secret, of which only the hash is stored."""

    PREFIX = ""

    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    secret: str | None = None  # known only to the instance that was first saved

    class Meta:
        abstract = True

    def save(self, **options: object) -> None:
        if not self.digest:
            self.secret = self.PREFIX + secrets.token_urlsafe(32)
            self.digest = digest_of(self.secret)
        super().save(**options)


class InvitationQuerySet(models.QuerySet):
    def open(self) -> InvitationQuerySet:
        return self.filter(expires_at__gt=timezone.now())


class Invitation(Secret, TeamRow):
    """A link with which one person joins."""

    role = models.PositiveSmallIntegerField(choices=MEMBER_ROLES)
    note = models.CharField(max_length=80, blank=True)  # whom it is for
    created_by = models.ForeignKey(User, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()

    objects = InvitationQuerySet.as_manager()

    class Meta(Secret.Meta, TeamRow.Meta):
        pass

    def link(self, request: HttpRequest) -> str:
        return request.build_absolute_uri(reverse("join", args=[self.secret]))


class Token(Secret):
    """A script's key to the API. It may do what its user may."""

    PREFIX = "webod_"

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80)
    last_used_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name
