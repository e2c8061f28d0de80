"""Each fault strikes real processes in mid-work. Nothing is lost, and the catalog is that of an undisturbed run."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from dramatiq import Message
from dramatiq.brokers.redis import RedisBroker
from playwright.sync_api import expect

from tests.faults.setups import Cluster, send
from tests.faults.trial import Trial, refusal
from tests.webod.server import wait_for
from webod.cluster.queue import JOBS
from webod.jobs.leases import MOST_CRASHES

RESUMED = "Resumed from its last checkpoint."


def test_the_worker_is_killed(setup, trial, undisturbed):
    trial.upload()
    with trial.in_mid_job():
        setup.kill(trial.driver())
    assert trial.catalog() == undisturbed
    assert {"Its worker stopped answering.", RESUMED} <= set(trial.log())


@pytest.mark.parametrize("victim", ["processes.web", "supervisor"])
def test_the_server_is_killed_in_one_teams_upload_and_anothers_job(setup, trial, undisturbed, survey, victim):
    other = Trial(setup, survey)
    trial.upload()
    with trial.in_mid_job(), other.in_mid_upload() as sending:
        setup.kill(victim)
    assert isinstance(sending.exception(), OSError)
    setup.mend()
    other.assert_nothing_stored()
    assert trial.catalog() == undisturbed


def test_the_queue_is_restarted_empty(setup, trial, undisturbed):
    with setup.workers_frozen():
        trial.upload()
        assert RedisBroker(url=setup.queue_url).client.llen(f"dramatiq:{JOBS}")  # the job's only message
        setup.empty_queue()
    with trial.in_mid_job():
        setup.empty_queue()
    assert trial.catalog() == undisturbed


def test_every_message_is_delivered_twice(setup, trial, undisturbed):
    broker, repeated = RedisBroker(url=setup.queue_url, middleware=[]), {}

    def repeat():
        waiting = [data for key in broker.client.keys("dramatiq:*.msgs") for data in broker.client.hvals(key)]
        for message in map(Message.decode, waiting):
            if message.message_id not in repeated:
                repeated[message.message_id] = broker.enqueue(message)

    with setup.workers_frozen():
        trial.upload()
        repeat()
    with trial.in_mid_job():
        broker.enqueue(next(message for message in repeated.values() if message.actor_name == "take_job"))
    wait_for(lambda: repeat() or not trial.driver(), pause_s=0.02)
    assert trial.catalog() == undisturbed
    assert trial.log().count("Started.") == 1
    assert ("help_with" in {message.actor_name for message in repeated.values()}) == isinstance(setup, Cluster)


def test_the_disk_is_full(setup, trial, undisturbed, survey, tmp_path):
    (large := tmp_path / "large.csv").write_bytes(b"\0" * 3_000_000)  # the server keeps it in a temporary file
    late = Trial(setup, survey)
    assert refusal(setup.script.upload, late.team, large) == (400, "bad_file")
    faults = setup.output.count("met a fault")
    trial.upload()
    with trial.in_mid_job(), setup.full_disk():
        send(signal.SIGCONT, *setup.workers())
        assert refusal(late.upload) == refusal(setup.script.upload, late.team, large) == (507, "no_room")
        wait_for(lambda: setup.output.count("met a fault") > faults or not trial.driver())
        assert not setup.script.job(trial.job)["finished"]  # so what is there can still be read
    late.assert_nothing_stored()
    assert trial.catalog() == undisturbed
    assert RESUMED in trial.log()


def test_two_uploads_at_once_and_an_edit_in_their_job_all_survive(setup, trial, example_rows, tmp_path):
    (later := tmp_path / "later.csv").write_text(example_rows(slice(2, 4)))  # with one day that the first has too
    with setup.workers_frozen(), ThreadPoolExecutor(1) as pool:
        with trial.in_mid_upload() as first:
            second = pool.submit(setup.script.upload, trial.team, trial.files[0], later)
        first.result(), second.result()
    with trial.in_mid_job():
        ((number,), *_) = trial.rows("catalog_catalogobject", "number", "status in ('reliable', 'candidate')")
        edit = json.dumps({"action": "reject", "object": [number]})
        setup.script.ask(f"teams/{trial.team}/review/keep/", edit.encode())
    trial.finish()
    assert trial.rows("catalog_catalogobject", "number", "status = 'rejected'") == [(number,)]
    assert trial.rows("jobs_job", "status") == [("done",), ("done",)]
    labels = {row.partition(",")[0] for row in example_rows(slice(4)).splitlines()[1:]}
    assert sorted(trial.rows("observations_tracklet", "label")) == sorted(zip(labels))


def test_pages_that_lost_their_sockets_catch_up(setup, trial, new_page, faults):
    def add_station(name):
        station = {"name": name, "latitude_deg": 1, "longitude_deg": 2, "height_m": 3}
        setup.script.ask(f"teams/{trial.team}/stations/", json.dumps(station).encode())
        return stations.get_by_role("link", name=name, exact=True)

    def open_page(path):
        page = new_page()
        page.context.add_cookies([{"name": "webod_session", "value": setup.script.session, "url": setup.server.url}])
        with page.expect_websocket():
            page.goto(f"{setup.server.url}/teams/{trial.team}/{path}")
        page.evaluate("window.wasNotReloaded = true")
        return page

    stations = open_page("stations/")
    stations.route("**/api/v1/me/", lambda route: route.abort())  # it cannot come back yet
    with setup.workers_frozen():
        trial.upload()
        job = open_page(f"jobs/{trial.rows('jobs_job')[0][0]}/")
        expect(job.locator("#status strong")).to_have_text("Queued")
        setup.kill("processes.web")
        setup.empty_queue()
    expect(stations.get_by_text("The connection to the server is lost")).to_be_visible()
    missed = add_station("MISSED")
    trial.finish()
    expect(missed).to_have_count(0)

    stations.unroute_all()
    expect(missed).to_be_visible()
    expect(job.locator("#status strong")).to_have_text("Done")
    setup.empty_queue()
    expect(add_station("LATER")).to_be_visible()
    assert stations.evaluate("window.wasNotReloaded") and job.evaluate("window.wasNotReloaded")
    faults[:] = [fault for fault in faults if "net::ERR_" not in fault and "WebSocket connection" not in fault]


def test_postgresql_is_restarted_in_an_upload_and_in_its_job(cluster, trial, undisturbed):
    with trial.in_mid_upload() as sending:
        cluster.postgres.crash()
    assert refusal(sending.result) == refusal(cluster.script.ask, "me/") == (503, "unavailable")
    cluster.postgres.start()
    trial.assert_nothing_stored()

    trial.upload()
    with trial.in_mid_job():
        faults = cluster.output.count("met a fault")
        cluster.postgres.crash()
    wait_for(lambda: cluster.output.count("met a fault") > faults)
    cluster.postgres.start()
    assert trial.catalog() == undisturbed
    assert RESUMED in trial.log() and len(cluster.workers()) == 2


def test_a_worker_that_hung_past_its_lease_stores_nothing_when_it_wakes(cluster, trial, undisturbed):
    trial.upload()
    with trial.in_mid_job():
        (other,) = set(cluster.workers()) - {trial.driver()}
        send(signal.SIGCONT, other)
        wait_for(lambda: trial.driver() == other, pause_s=0.02)
    assert trial.catalog() == undisturbed
    assert trial.log().count("Done.") == 1


def test_a_worker_that_helps_with_anothers_job_is_killed(cluster, trial, undisturbed):
    trial.upload()
    with trial.in_mid_job():
        (helper,) = set(cluster.workers()) - {trial.driver()}
        cluster.kill(helper)
    assert trial.catalog() == undisturbed


def test_a_job_under_which_workers_keep_dying_stops_and_says_why(cluster, trial, undisturbed):
    trial.upload()
    for _ in range(MOST_CRASHES):
        with cluster.frozen(cluster.workers(), lambda: trial.driver() in cluster.workers()):
            assert not trial.checkpoints()
            cluster.kill(trial.driver())
        cluster.add_workers()
    job = cluster.script.finished(trial.job)
    assert (job["status"], job["error"].partition(".")[0]) == ("failed", "The worker died 3 times in the same batch")
    cluster.script.ask(f"{trial.job}retry/", b"{}")
    assert trial.catalog() == undisturbed
