"""Review and corrections through the pages and the API, with the real pipeline."""

import io
import json
from dataclasses import replace

import pytest

from orbitcore.dynamics.elements import elements_of
from orbitcore.formats.observations_csv_writer import write_observations
from orbitcore.formats.stations_csv import write_stations
from orbitcore.survey.known import known_objects
from orbitcore.survey.networks import TELESCOPE_SITES
from tests.orbitcore.surveys import START, TRAILS, survey_of, tracklets_of
from tests.webod.jobs import run_now
from webod.common.files import File
from webod.jobs import control
from webod.jobs.models import Job
from webod.known.importing import import_tles
from webod.observations.ingest import ingest
from webod.review import corrections

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(scope="module")
def survey():
    return survey_of({"leo": 2}, TRAILS, 4, seed=3)


def written(name, write, rows):
    stream = io.StringIO()
    write(stream, rows)
    return File(name, stream.getvalue().encode())


def work():
    while job := Job.objects.due().order_by("pk").first():
        run_now(job.pk)
    assert not Job.objects.filter(status="failed").values_list("error", flat=True)


@pytest.fixture
def upload(team, user):
    ingest(team, user, [written("stations.csv", write_stations, TELESCOPE_SITES)])

    def link(tracklets):
        ingest(team, user, [written("night.csv", write_observations, tracklets)])
        work()
        return team.uploads.order_by("pk").last()

    return link


@pytest.fixture
def ours(survey, upload):
    """One object's tracklets, of which the first six are linked as W000001."""
    tracklets = tracklets_of(survey, 0)
    upload(tracklets[:6])
    return tracklets


def send(client, team, step, **edit):
    return client.post(team.url(f"api:review-{step}"), edit, content_type="application/json")


def counts(team):
    return list(team.catalogobjects.order_by("number").values_list("status", "tracklet_count"))


def test_a_preview_stores_nothing_and_keeping_it_stores_what_it_showed(client, team, ours):
    edit = {"action": "unlink", "tracklet": [team.tracklets.first().pk]}
    shown = send(client, team, "preview", **edit).json()
    assert (shown["changes"], shown["doubts"], len(shown["residuals"])) == (["W000001: lost 1 tracklet"], [], 5)
    assert counts(team) == [("reliable", 6)]

    assert send(client, team, "keep", **edit, basis=shown["basis"]).json() == shown
    stored = client.get(team.url("api:object-detail", "W000001")).json()
    assert (stored["tracklet_count"], stored["solution"]["elements"]) == (5, shown["object"]["elements"])
    assert team.changes.filter(text__startswith="Unlinked", user__username="ada").exists()


def test_an_edit_is_refused_once_its_object_has_changed_since_the_preview(client, team, ours, upload):
    edit = {"action": "reject", "object": ["W000001"]}
    basis = send(client, team, "preview", **edit).json()["basis"]
    upload(ours[6:8])
    assert send(client, team, "keep", **edit, basis=basis).json()["code"] == "overtaken"
    page = client.post(team.url("review-preview") + "?action=reject&object=W000001", {"basis": basis}, follow=True)
    assert "since the preview" in page.text
    assert counts(team) == [("reliable", 8)]


def test_later_jobs_respect_an_unlinking_until_it_is_lifted(client, team, ours, upload):
    tracklet = team.tracklets.first()
    send(client, team, "keep", action="unlink", tracklet=[tracklet.pk])
    upload(ours[6:8])
    assert counts(team) == [("reliable", 7)]
    assert f"{tracklet} is not of W000001" in client.get(team.url("review")).text

    client.delete(team.url("api:decision-detail", team.vetos.get().pk))
    upload(ours[8:9])
    assert counts(team) == [("reliable", 9)]


def test_a_link_by_hand_lifts_the_decision_that_it_goes_against(client, team, ours, upload):
    key = team.tracklets.first().pk
    send(client, team, "keep", action="unlink", tracklet=[key])
    edit = {"action": "link", "tracklet": [key], "object": [1]}
    assert "lifts the decision" in send(client, team, "preview", **edit).json()["doubts"][0]
    send(client, team, "keep", **edit)
    upload(ours[6:8])
    assert (counts(team), team.vetos.count(), team.links.get(pk=key).method) == ([("reliable", 8)], 0, "manual")


def test_a_candidate_waits_in_the_queue_until_it_is_confirmed_and_a_merged_name_leads_on(client, team, ours):
    keys = list(team.tracklets.values_list("pk", flat=True))
    send(client, team, "keep", action="fit", tracklet=keys[:3])
    assert counts(team) == [("reliable", 3), ("candidate", 3)]
    assert [row["name"] for row in client.get(team.url("api:review-list")).json()["results"]] == ["W000002"]

    send(client, team, "keep", action="confirm", object=[2])
    assert "No candidate is waiting" in client.get(team.url("review")).text
    send(client, team, "keep", action="merge", object=[2, 1])
    assert counts(team) == [("reliable", 6), ("merged", 0)]
    assert client.get(team.url("api:object-detail", 2)).json()["confirmed"]


def test_a_rejected_object_is_not_formed_again(client, team, user, ours):
    send(client, team, "keep", action="reject", object=[1])
    for station in team.stations.all():
        corrections.correct_station(station, user)  # which offers its leftovers again
    work()
    assert counts(team) == [("rejected", 0)]
    assert send(client, team, "preview", action="confirm", object=[1]).status_code == 409


@pytest.mark.parametrize(
    "query",
    ["", "action=merge&object=1", "action=merge&object=1&object=1", "action=link&tracklet=x&object=<b>", "action=fit"],
)
def test_an_edit_that_makes_no_sense_says_why(client, team, stored, query):
    page = client.get(f"{team.url('review-preview')}?{query}")
    assert "Nothing was changed" in page.text
    assert "<b>" not in page.text


def test_withdrawing_an_upload_refits_what_it_touched_and_dissolves_what_it_made(team, user, survey, ours, upload):
    before = team.catalogobjects.get().solution
    wrong = upload(ours[6:8] + tracklets_of(survey, 1)[:5])
    assert counts(team) == [("reliable", 8), ("reliable", 5)]
    corrections.withdraw(wrong, user)
    assert team.catalogobjects.get(number=1).stale
    work()
    after = team.catalogobjects.get(number=1)
    assert (counts(team), after.stale) == ([("reliable", 6), ("dissolved", 0)], False)
    assert after.solution.epoch == before.epoch
    assert after.solution.parameters[:3] == pytest.approx(before.parameters[:3], abs=0.005)


def test_correcting_a_station_links_the_tracklets_that_its_error_kept_out(team, user, survey, upload):
    tracklets = tracklets_of(survey, 0)
    station = team.stations.get(name=tracklets[-1].station.name)
    team.stations.filter(pk=station.pk).update(latitude_deg=station.latitude_deg + 1)
    upload(tracklets)
    assert max(count for _, count in counts(team)) < len(tracklets)
    station.save()
    corrections.correct_station(station, user)
    work()
    assert team.catalogobjects.current().get().tracklet_count == len(tracklets)


def test_importing_tles_names_our_objects_and_recognises_leftovers(team, user, survey, ours, upload):
    upload(tracklets_of(survey, 1)[:1])
    tles = known_objects(survey.orbits, START)
    import_tles(team, user, [replace(tle, name="SAT") for tle in tles], "known.tle")
    work()
    known = team.catalogobjects.order_by("number").values_list("catalog_number", "known_name", "borrowed")
    assert list(known) == [(70001, "SAT", False), (70002, "SAT", True)]


def test_a_cancelled_job_links_nothing_until_it_is_retried(client, team, user, survey, upload):
    job = ingest(team, user, [written("night.csv", write_observations, tracklets_of(survey, 0))]).job
    assert client.post(team.url("api:job-cancel", job.pk)).json()["status"] == "cancelled"
    assert not control.cancel(job, user)
    run_now(job.pk)
    assert not team.links.exists()
    client.post(team.url("api:job-retry", job.pk))
    work()
    done = client.get(team.url("api:job-detail", job.pk)).json()
    assert (done["finished"], done["progress"]["tracklets_linked"]) == (True, job.tracklet_count)
    log = [line["text"] for line in client.get(team.url("api:job-log", job.pk)).json()["results"]]
    assert (log[:3], log[-1]) == (["Cancelled by ada.", "Retried by ada.", "Started."], "Done.")


@pytest.mark.parametrize("method", ["filter", "cloud"])
def test_a_refit_by_another_method_agrees_and_is_kept(client, team, ours, method):
    edit = {"action": "refit", "object": ["W000001"]}
    batch = send(client, team, "preview", **edit).json()["object"]
    kept = send(client, team, "keep", **edit, method=method).json()["object"]
    assert kept["elements"] != batch["elements"] and kept["tracklet_count"] == 6
    for name, sigma in batch["element_sigmas"].items():
        assert kept["elements"][name] == pytest.approx(batch["elements"][name], abs=sigma)
    assert client.get(team.url("api:object-detail", "W000001")).json()["solution"]["elements"] == kept["elements"]
    assert team.changes.filter(text=f"Refitted W000001 with the {method}").exists()
    assert send(client, team, "preview", action="reject", object=[1], method=method).status_code == 400


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_the_cloud_is_sent_as_it_runs_and_a_failure_says_why(client, team, ours, survey, upload):
    def watch(**edit):
        return [json.loads(line) for line in send(client, team, "watch", method="cloud", **edit)]

    drawn, *_, last, end = watch(action="refit", object=[1])
    assert drawn["phase"] == "drawn" and len(drawn["members"]) == drawn["member_count"] > 100
    assert (last["member_count"], last["step"], last["steps"], end) == (1, 6, 6, {"phase": "done"})
    assert last["position_sigma_km"] < drawn["position_sigma_km"] / 10
    assert last["members"][0]["semi_major_axis_km"] == pytest.approx(elements_of(survey.orbits[0].state)[0], abs=15)

    strangers = [team.tracklets.first().pk, upload(tracklets_of(survey, 1)[:1]).tracklets.get().pk]
    assert "No orbit fits" in watch(action="fit", tracklet=strangers)[-1]["detail"]
    assert send(client, team, "watch", action="refit", object=[1]).status_code == 400
