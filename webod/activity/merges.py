"""What people have attached to an object goes to the one into which it is merged."""

from django.db import transaction

from webod.teams.models import Team


@transaction.atomic
def follow_merges(team: Team) -> None:
    """Call after objects were merged. It costs three queries if nothing was attached to them."""
    team.lock()
    merged = team.catalogobjects.filter(merged_into__isnull=False)
    for comment in team.comments.filter(kind="catalogobject", key__in=merged.values("pk")):
        comment.key = merged.get(pk=comment.key).survivor().pk
        comment.save()
    for rows, same in ((team.tags, "name"), (team.watches, "user")):
        for row in rows.filter(object__merged_into__isnull=False):
            row.object = row.object.survivor()
            if rows.filter(object=row.object, **{same: getattr(row, same)}).exists():
                row.delete()
            else:
                row.save()
