from __future__ import annotations

from itertools import count

from django.contrib.auth.models import AbstractUser, AnonymousUser
from django.db import models, transaction
from django.urls import reverse
from django.utils.text import slugify


class User(AbstractUser):
    pass


class TeamQuerySet(models.QuerySet):
    def visible_to(self, user: User | AnonymousUser) -> TeamQuerySet:
        """The one rule of who sees what. Pages and WebSockets get their team here, and all other rows through it."""
        return self.filter(members=user) if user.is_authenticated and user.is_active else self.none()

    @transaction.atomic
    def found(self, name: str, founder: User, *, is_example: bool = False) -> Team:
        stem = slugify(name)[:40].strip("-_") or "team"
        slugs = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        slug = next(slug for slug in slugs if not Team.objects.filter(slug=slug).exists())
        team = self.create(name=name, slug=slug, is_example=is_example)
        team.members.add(founder)
        return team


class Team(models.Model):
    """People who share stations, observations and one catalog."""

    name = models.CharField(max_length=80)
    slug = models.SlugField(unique=True)
    members = models.ManyToManyField(User, through="Membership", related_name="teams")
    is_example = models.BooleanField(default=False)  # it holds the simulated survey
    catalog_revision = models.PositiveBigIntegerField(default=0)  # whatever changes the catalog counts this up
    next_object_number = models.PositiveIntegerField(default=1)

    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.url("catalog")

    def url(self, route: str, *args: object) -> str:
        return reverse(route, args=[self.slug, *args])


class TeamRow(models.Model):
    """The base of every model but Team and User. A team reaches its rows as `team.stations`, `team.jobs` and so on."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="%(class)ss", editable=False)

    class Meta:
        abstract = True


class Membership(TeamRow):
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["team", "user"], name="one_membership"),)
