"""What members attach to rows: comments, tags and watches."""

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Count, Model, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from webod.activity.history import record
from webod.activity.live import announce
from webod.activity.models import Comment, Subject, Tag, Watch
from webod.activity.references import OBJECT
from webod.catalog.models import CatalogObject
from webod.teams.models import Team, User
from webod.teams.roles import Role

MOST_TAGS = 20
_LONGEST_TAG = Tag._meta.get_field("name").max_length


@transaction.atomic
def add_comment(team: Team, user: User, row: Model, text: str) -> Comment:
    team.lock()
    record(team, "Commented", user=user, about=[row])
    comment = team.comments.create(kind=row._meta.model_name, key=row.pk, author=user, text=text)
    comment.row = row
    return comment


@transaction.atomic
def remove_comment(team: Team, user: User, comment: Comment) -> None:
    team.lock()
    if comment.author != user and team.role < Role.OWNER:
        raise PermissionDenied("Only its author or an owner may delete a comment.")
    record(team, f"Deleted a comment by {comment.author}", user=user, about=[comment.row] if comment.row else [])
    comment.delete()


def _survivor_now(item: CatalogObject) -> CatalogObject:
    """A job may have merged it while the request waited for the team's lock."""
    item.refresh_from_db(fields=["merged_into"])
    return item.survivor()


def tag_name(text: str) -> str:
    """So that "High  Drag" and "high drag" are one tag."""
    return " ".join(text.lower().split())


@transaction.atomic
def add_tag(team: Team, user: User, item: CatalogObject, name: str) -> Tag:
    team.lock()
    if len(name := tag_name(name)) > _LONGEST_TAG:  # some letters are longer in lower case
        raise ValidationError(f"A tag has at most {_LONGEST_TAG} characters.")
    tag, is_new = team.tags.get_or_create(object=_survivor_now(item), name=name)
    if is_new:
        if tag.object.tags.count() > MOST_TAGS:
            raise ValidationError(f"An object has at most {MOST_TAGS} tags.")
        record(team, f"Added the tag “{tag}”", user=user, about=[tag.object])
    return tag


@transaction.atomic
def remove_tag(team: Team, user: User, tag: Tag) -> None:
    team.lock()
    record(team, f"Removed the tag “{tag}”", user=user, about=[tag.object])
    tag.delete()


@transaction.atomic
def watch(team: Team, user: User, item: CatalogObject) -> Watch:
    """Watching again marks the news as seen."""
    team.lock()
    row, _ = team.watches.update_or_create(object=_survivor_now(item), user=user, defaults={"seen_at": timezone.now()})
    announce(team, "activity")
    return row


@transaction.atomic
def unwatch(team: Team, user: User, item: CatalogObject) -> None:
    team.lock()
    team.watches.filter(object=item, user=user).delete()
    announce(team, "activity")


def watches_of(team: Team, user: User) -> QuerySet:
    """Each has `news`, the number of changes by others since the user last looked, and the `latest` of them."""
    unseen = Subject.objects.filter(
        team=team, kind=OBJECT, key=OuterRef("object"), change__time__gt=OuterRef("seen_at")
    ).exclude(change__user=user.pk)
    return (
        team.watches.filter(user=user.pk)
        .select_related("object__team")
        .annotate(
            news=Coalesce(Subquery(unseen.values("key").annotate(count=Count("pk")).values("count")), 0),
            latest=Subquery(unseen.order_by("-pk").values("change__text")[:1]),
        )
        .order_by("-news", "object__number")
    )
