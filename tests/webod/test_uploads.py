import gzip
import io
import threading
import warnings
import zipfile

import pytest
from asgiref.sync import async_to_sync
from django.apps import apps
from django.core.handlers.asgi import ASGIHandler

from orbitcore.formats.errors import InputWarning
from tests.webod.pages import figures
from tests.webod.samples import RADAR, STATIONS, optical, post_files, told
from webod.common import body_limit
from webod.common.notices import gathering
from webod.observations import ingest
from webod.teams.models import Membership, Team, TeamRow

TLE = (
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753\n"
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667\n"
)


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def stored_rows():
    models = [model for model in apps.get_models() if issubclass(model, TeamRow) and model is not Membership]
    return sum(model.objects.count() for model in models)


def test_files_that_come_together_share_a_job(client, team, queue, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        response = post_files(client, team.url("uploads"), {"a.csv": optical(), "b.csv": RADAR, "s.csv": STATIONS})
    job = team.jobs.get()
    assert response.redirect_chain == [(job.get_absolute_url(), 302)]
    assert queue == [job.pk]
    assert job.tracklet_count == 5
    assert [(upload.filename, upload.tracklet_count) for upload in job.uploads.all()] == [("a.csv", 4), ("b.csv", 1)]


def test_the_original_comes_back_as_it_came(client, team, job):
    packed = gzip.compress(optical(day=2).encode())
    post_files(client, team.url("uploads"), {"nuit; été.csv.gz": packed})
    response = client.get(team.url("upload-original", team.uploads.last().pk))
    assert response.content == packed
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''nuit%3B%20%C3%A9t%C3%A9.csv.gz"


@pytest.mark.parametrize(
    "content, message",
    [
        (optical().replace(",34.8", ",94.8"), "line 2: dec_deg '94.8'"),
        (STATIONS.replace("2390", "high"), "line 2: height_m 'high'"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "line "),
        (gzip.compress(optical().encode())[:-20], "line "),
        (b"", "line 1: "),
    ],
    ids=["every line", "stations file", "picture", "cut short", "empty"],
)
def test_a_useless_file_is_named_with_its_line_and_cause_and_nothing_is_stored(client, team, content, message):
    response = post_files(client, team.url("uploads"), {"s.csv": STATIONS, "good.csv": optical(day=2), "bad": content})
    assert f"bad, {message}" in told(response)
    assert stored_rows() == 0


def test_too_large_an_upload_is_refused(client, team, settings):
    settings.LARGEST_UPLOAD = 200
    response = post_files(client, team.url("uploads"), {"s.csv": STATIONS, "big.csv": optical()})
    assert "big.csv, line 1: one upload holds at most" in told(response)
    assert stored_rows() == 0


def test_the_same_observations_count_once(client, team, job):
    response = post_files(client, team.url("uploads"), {"again.csv": optical(6, label="X")})
    assert "already has all of its tracklets" in told(response)
    assert team.jobs.count() == 1

    response = post_files(client, team.url("uploads"), {"longer.csv": optical(8)})
    assert "left out 6 repeated tracklets" in response.text
    assert team.tracklets.count() == 8


def test_the_same_observations_count_once_with_other_digits(client, team, job):
    rounded = optical(7).replace(",34.8,", ",34.8002,").replace(",", ";")
    post_files(client, team.url("uploads"), {"other.csv": rounded})
    upload = team.uploads.last()
    assert (upload.tracklet_count, upload.repeated_count, team.tracklets.count()) == (1, 6, 7)


def test_a_file_that_is_sent_twice_is_kept_once(client, team, job):
    assert "night.csv adds nothing" in told(post_files(client, team.url("uploads"), {"copy.csv": optical(6)}))
    assert team.uploads.count() == 1


def test_one_drop_zone_takes_a_zip_of_everything(client, team):
    members = {"night.csv": optical(), "sites.csv": STATIONS, "known.tle": TLE, "photo.png": b"\x89PNG\x00\x01"}
    response = post_files(client, team.url("uploads"), {"all.zip": zipped(members)})
    assert (team.stations.count(), team.tracklets.count(), team.elementsets.count()) == (1, 4, 1)
    assert "all.zip/photo.png, line 1: this is binary data, not text. That file is left out." in told(response)
    original = client.get(team.url("upload-original", team.uploads.get().pk))
    assert (original.text, original["Content-Disposition"]) == (optical(), 'attachment; filename="night.csv"')


def test_many_small_files_cannot_unpack_to_more_than_one_large_one(client, team, job, monkeypatch):
    monkeypatch.setattr(ingest, "LARGEST_FILE", 2 * len(optical()))
    packed = {f"{day}.gz": gzip.compress(optical(day=day).encode()) for day in (2, 3, 4)}
    assert "4.gz, line 1: one upload unpacks to at most" in told(post_files(client, team.url("uploads"), packed))
    assert team.uploads.count() == 1


@pytest.mark.parametrize("headers, reads", [([(b"content-length", b"2000")], 0), ([], 2)], ids=["declared", "chunked"])
def test_too_large_a_request_is_refused_before_its_body_is_read(settings, headers, reads):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1000
    chunks, sent = [], []

    async def receive():
        chunks.append(bytes(600))
        return {"type": "http.request", "body": chunks[-1], "more_body": len(chunks) < 5}

    async def send(message):
        sent.append((message.get("status"), len(chunks)))

    scope = {"type": "http", "method": "POST", "path": "/", "headers": headers}
    async_to_sync(body_limit.limit_body(ASGIHandler()))(scope, receive, send)
    assert sent == [(413, reads), (None, reads), (None, 5)]


def test_an_uploads_page_shows_what_was_read(client, team, job):
    post_files(client, team.url("uploads"), {"vague.csv": optical(3, day=2).replace(",0.8", ",")})
    response = client.get(team.uploads.last().get_absolute_url())
    for fact in ("CSV", "2020-03-02 00:12:00", "2020-03-02 02:12:01", "sigma_arcsec is missing", "<code>T0,TEIDE,"):
        assert fact in response.text
    ((trace,),) = (figure["data"] for figure in figures(response))
    assert (trace["name"], trace["x"], trace["y"]) == ("TEIDE", [71.3] * 3, [34.8] * 3)


def test_two_uploads_may_use_the_same_labels(client, team, job):
    post_files(client, team.url("uploads"), {"next.csv": optical(6, day=2)})
    assert len({tracklet.name for tracklet in team.tracklets.to_core()}) == 12
    assert (
        len(set(client.get(team.url("export-observations") + "?format=links&unlinked=on").text.splitlines()[1:])) == 12
    )


def test_what_the_reader_assumed_is_shown(client, team, job):
    response = post_files(client, team.url("uploads"), {"vague.csv": optical(day=2).replace(",0.8", ",")})
    assert "vague.csv, line 2: sigma_arcsec is missing" in response.text


def test_a_warning_stays_with_its_own_request():
    def another_request():
        with gathering():
            warnings.warn("theirs", InputWarning, stacklevel=1)

    with gathering() as notices:
        thread = threading.Thread(target=another_request)
        thread.start()
        thread.join()
        warnings.warn("ours", InputWarning, stacklevel=1)
    assert notices == ["ours"]


def test_the_example_gets_a_team_of_its_own_once(client, team):
    assert "Simulated" in client.post("/example/", follow=True).text
    client.post("/example/")
    example = Team.objects.get(is_example=True)
    assert (example.stations.count(), example.tracklets.count(), example.jobs.count()) == (7, 3374, 1)
    assert not team.tracklets.exists()
