"""Changes to a team and its members, for the pages and the API alike."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from webod.activity.history import record
from webod.activity.live import announce
from webod.teams.models import Invitation, Membership, Team, User, digest_of, lock_accounts
from webod.teams.roles import Role

INVITATION_DAYS, MOST_INVITATION_DAYS = 7, 30


def _note(team: Team, user: User, text: str) -> None:
    record(team, text, user=user)
    announce(team, "team")


@transaction.atomic
def update_team(team: Team, user: User, name: str | None = None, is_public: bool | None = None) -> None:
    team.lock()
    team.refresh_from_db(fields=["name", "is_public"])
    if name not in (None, team.name):
        _note(team, user, f"Renamed the team from “{team}” to “{name}”")
        team.name = name
    if is_public not in (None, team.is_public):
        _note(team, user, f"{'Opened' if is_public else 'Closed'} the catalog to the public")
        team.is_public = is_public
    team.save(update_fields=["name", "is_public"])


def _step_down(member: Membership) -> None:
    """An owner's links would otherwise let them back in."""
    if not member.team.memberships.filter(role=Role.OWNER, user__is_active=True).exclude(pk=member.pk).exists():
        raise ValidationError("A team needs an owner. Make someone else an owner first.")
    member.team.invitations.filter(created_by=member.user).delete()


@transaction.atomic
def change_role(member: Membership, user: User, role: int) -> None:
    member.team.lock()
    member.role = member.team.memberships.filter(pk=member.pk).values_list("role", flat=True).first() or role
    if role == member.role:  # or they have just left
        return
    if role != Role.OWNER:
        _step_down(member)
    _note(member.team, user, f"Changed the role of {member} from {Role(member.role).word} to {Role(role).word}")
    member.role = role
    member.team.memberships.filter(pk=member.pk).update(role=role)


@transaction.atomic
def remove_member(member: Membership, user: User) -> None:
    """Their comments and their lines in the history stay."""
    member.team.lock()
    _step_down(member)
    _note(member.team, user, "Left the team" if member.user == user else f"Removed {member} from the team")
    member.team.watches.filter(user=member.user).delete()
    member.delete()


@transaction.atomic
def invite(team: Team, user: User, role: int, days: int = INVITATION_DAYS, note: str = "") -> Invitation:
    team.lock()
    team.invitations.filter(expires_at__lte=timezone.now()).delete()
    _note(team, user, f"Invited {note or 'someone'} as {Role(role).word}")
    return team.invitations.create(role=role, note=note, created_by=user, expires_at=timezone.now() + timedelta(days))


@transaction.atomic
def revoke(invitation: Invitation, user: User) -> None:
    invitation.team.lock()
    _note(invitation.team, user, f"Revoked the invitation of {invitation.note or 'someone'}")
    invitation.delete()


def find_invitation(secret: str) -> Invitation | None:
    """Call in a transaction. Until that ends, nobody else can use or revoke the invitation, or take a username."""
    lock_accounts()
    found = Invitation.objects.open().filter(digest=digest_of(secret)).select_related("team")
    if invitation := found.first():
        invitation.team.lock()
    return invitation and found.first()


def accept(invitation: Invitation, user: User) -> None:
    """In the transaction that found it, so that it works once. A member keeps their role, and leaves it unused."""
    _, is_new = invitation.team.memberships.get_or_create(user=user, defaults={"role": invitation.role})
    if is_new:
        _note(invitation.team, user, f"Joined as {Role(invitation.role).word}, invited by {invitation.created_by}")
        invitation.delete()
