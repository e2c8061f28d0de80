"""Two changes at once. The second begins while the first has done its work, and has not yet committed."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.test import Client

from orbitcore.catalog.objects import Changes
from tests.orbitcore.tles import LOW
from tests.webod.samples import STATIONS, optical
from tests.webod.server import wait_for
from webod.activity import annotations
from webod.activity.live import announce
from webod.catalog.writing import CatalogChangedError, count_change
from webod.common.api_errors import Conflict
from webod.common.files import File
from webod.known.importing import import_tles
from webod.observations import held
from webod.observations.ingest import ingest
from webod.observations.withdrawal import Withdrawal
from webod.teams import membership
from webod.teams.first_account import first_account_path
from webod.teams.models import Team, User
from webod.teams.roles import Role

pytestmark = pytest.mark.django_db(transaction=True)

JSON = "application/json"
PLACE = {"latitude_deg": 1, "longitude_deg": 2, "height_m": 3}


def together(first, second):
    """Returns what the second does, which goes as far as it can before the first commits."""
    has_begun = threading.Event()

    def note(execute, sql, *rest):
        if sql.startswith("BEGIN"):  # on SQLite, where that waits
            has_begun.set()
        return execute(sql, *rest)

    def run_second():
        try:
            with connection.execute_wrapper(note):
                return second()
        finally:
            connection.close()

    def waits():
        if connection.vendor == "sqlite":
            return has_begun.is_set()
        with connection.cursor() as cursor:
            return cursor.execute("select 1 from pg_locks where not granted").fetchone()

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        first()
        future = pool.submit(run_second)
        wait_for(lambda: future.done() or waits())
    return future.result()


def uploading(team, user, *contents):
    return lambda: ingest(team, user, [File(f"{n}.csv", content.encode()) for n, content in enumerate(contents)])


def signing_up(path, name):
    form = {"username": name, "password1": "orbit-of-ceres", "password2": "orbit-of-ceres", "team_name": name}
    return lambda: Client().post(path, form)


def test_two_uploads_with_the_same_new_station_and_some_of_the_same_tracklets_both_survive(team, user):
    together(uploading(team, user, STATIONS, optical(4)), uploading(team, user, STATIONS, optical(6)))
    assert list(team.uploads.order_by("pk").values_list("tracklet_count", "repeated_count")) == [(4, 0), (2, 4)]
    assert (team.stations.count(), team.tracklets.count()) == (1, 6)

    again = together(uploading(team, user, optical(day=2)), uploading(team, user, optical(day=2)))
    assert (len(again.twins), team.uploads.count(), team.tracklets.count()) == (1, 3, 10)


def test_an_upload_is_refused_whole_if_its_station_turns_out_to_stand_elsewhere(team, user):
    with pytest.raises(Conflict, match="stations were changed"):
        together(uploading(team, user, STATIONS), uploading(team, user, STATIONS.replace("28.3", "29"), optical()))
    assert not team.uploads.exists()


def test_a_held_upload_is_decided_once(team, user, job):
    (upload,) = uploading(team, user, optical(day=2) + "T9,TEIDE,never,1,2,3\n")().uploads
    twice = team.uploads.get(pk=upload.pk)
    with pytest.raises(Conflict):
        together(lambda: held.go_on(upload, user, skip_bad=True), lambda: held.discard(twice, user))
    assert team.tracklets.count() == 10


def test_a_withdrawal_loses_nothing_that_another_upload_holds(team, user, job):
    def withdrawing(index):
        return lambda: Withdrawal(team.uploads.order_by("pk")[index]).carry_out(user)

    with pytest.raises(Conflict):
        together(uploading(team, user, optical(3, label="X")), withdrawing(0))
    uploading(team, user, optical(2, label="Y"))()
    with pytest.raises(Conflict):  # the first hands its tracklets to the second, whose own heir is the third
        together(withdrawing(0), withdrawing(1))
    withdrawing(1)()
    assert sorted(team.tracklets.values_list("label", flat=True)) == ["Y0", "Y1"]


def test_changes_to_stations_do_not_undo_one_another(client, team, job, member):
    other, stations = member(Role.ANALYST), team.url("api:station-list")
    teide = team.url("api:station-detail", team.stations.get().pk)
    together(lambda: client.patch(teide, {"height_m": 7}, JSON), lambda: other.patch(teide, {"latitude_deg": 8}, JSON))
    assert team.stations.values_list("height_m", "latitude_deg").get() == (7, 8)

    new = {"name": "NEW", **PLACE}
    assert together(lambda: client.post(stations, new), lambda: other.post(stations, new)).status_code == 400

    key = team.stations.get(name="NEW").pk
    removing, page = team.url("api:station-detail", key), team.url("station-edit", key)
    assert together(lambda: client.delete(removing), lambda: other.post(page, new)).status_code == 404
    assert team.stations.count() == 1


def test_a_tle_that_is_imported_twice_counts_once(team, user):
    second = together(lambda: import_tles(team, user, [LOW], "a"), lambda: import_tles(team, user, [LOW], "b"))
    assert (second.new_count, team.elementsets.count()) == (0, 1)


def test_a_batch_does_not_overwrite_a_change_and_a_tag_follows_a_merge(team, user, job, stored):
    merge, candidate = Changes(merged={2: 1}, next_number=3), team.catalogobjects.get(number=2)
    with pytest.raises(CatalogChangedError):
        together(lambda: count_change(team), lambda: stored.commit([], merge, job))
    stored.refresh()
    together(lambda: stored.commit([], merge, job), lambda: annotations.add_tag(team, user, candidate, "odd"))
    assert team.tags.get().object.number == 1


def test_no_announcement_is_lost(team):
    together(lambda: announce(team, "jobs"), lambda: announce(team, "jobs", "events"))
    assert Team.objects.get().announcements == {"jobs": 2, "events": 1}


def test_two_owners_cannot_both_step_down(team, user, member):
    member(Role.OWNER, "bob")
    ada, bob = team.memberships.order_by("pk")
    with pytest.raises(ValidationError, match="needs an owner"):
        together(lambda: membership.remove_member(ada, user), lambda: membership.change_role(bob, user, Role.VIEWER))


def test_an_invitation_works_once_and_not_once_it_is_revoked(team, user):
    used, revoked = (membership.invite(team, user, Role.VIEWER) for _ in range(2))
    path = f"/join/{used.secret}/"
    assert together(signing_up(path, "bob"), signing_up(path, "cy")).status_code == 404
    assert together(lambda: membership.revoke(revoked, user), signing_up(f"/join/{revoked.secret}/", "di"))
    assert sorted(User.objects.values_list("username", flat=True)) == ["ada", "bob"]


def test_there_is_one_first_account_and_each_team_gets_an_address_of_its_own():
    path = first_account_path()
    together(signing_up(path, "ada"), signing_up(path, "bob"))
    ada = User.objects.get()
    second = together(lambda: Team.objects.found("Site", ada), lambda: Team.objects.found("Site", ada))
    assert second.slug == "site-2"
