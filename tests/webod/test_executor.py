"""The cluster's executor, with a real Redis and a helper in this process."""

import threading
import warnings
from dataclasses import replace
from functools import partial

import pytest

from orbitcore.earth import tables
from orbitcore.earth.time import StaleDataWarning
from orbitcore.kernels.pieces import piece
from webod.cluster import board, offers, roster
from webod.cluster.executor import ClusterExecutor
from webod.cluster.helping import Helper
from webod.cluster.threads import Threads
from webod.common.notices import gathering

HELPER = roster.Entry("worker.other", "host", 1, roster.code_version(), threads=1, jobs=0, ready=True)


class Scene:
    """`away` is called in each piece that the helper takes. The job's own pieces wait for the first."""

    def __init__(self):
        self.helped, self.away = threading.Event(), lambda: None


scene = Scene()


@piece
def power(exponent, base):
    if threading.current_thread() is threading.main_thread():
        assert scene.helped.wait(60)
    else:
        scene.helped.set()
        scene.away()
    return base**exponent


@piece
def tables_digest(_):
    return power(1, 1) and tables.in_use().digest


def squares(executor, count=20):
    return list(executor.map(partial(power, 2), range(count))) == [n * n for n in range(count)]


@pytest.fixture
def executor(redis, settings, monkeypatch):
    redis.client.flushall()
    settings.QUEUE_URL, settings.JOB_LEASE_S = redis.url, 600
    scene.__init__()
    helper = Helper(Threads(1))
    monkeypatch.setattr(board, "send", lambda queue, actor, key: helper.help_with(key))
    monkeypatch.setattr(offers, "_LEAST_PATIENCE_S", 0.5)
    offers._call_seconds.clear()
    roster.sign(HELPER)
    yield ClusterExecutor(Threads(1))
    helper._until.update(dict.fromkeys(helper._until, 0))


def test_a_map_is_shared_and_leaves_nothing_behind(executor, redis, monkeypatch):
    monkeypatch.setattr(offers, "_LEAST_PATIENCE_S", 4)
    assert squares(executor)
    assert 0 < executor.effort.calls_away <= executor.effort.calls == 20
    assert not redis.client.keys("webod:map:*") + redis.client.keys("webod:board:*")


@pytest.mark.parametrize("other", [{"version": "older"}, {"ready": False}, {"jobs": 1}], ids=str)
def test_nothing_is_sent_without_a_worker_that_can_help(executor, monkeypatch, other):
    roster.sign(replace(HELPER, **other))
    monkeypatch.delattr(offers, "pack")
    scene.helped.set()
    assert squares(executor)


def test_a_lone_piece_and_an_unmarked_function_are_not_sent(executor, monkeypatch):
    monkeypatch.delattr(offers, "pack")
    scene.helped.set()
    assert squares(executor, 1) and squares(executor, 0)
    assert list(executor.map(lambda a, b: a - b, [3, 4], [1, 1])) == [2, 3]


def test_arguments_that_cannot_travel_stay_at_home(executor, caplog):
    class Two(int):
        pass

    scene.helped.set()
    assert list(executor.map(partial(power, Two(2)), range(4))) == [0, 1, 4, 9]
    assert "power stays on one worker" in caplog.text


def test_a_pieces_exception_is_raised_in_the_job(executor):
    with pytest.raises(ZeroDivisionError):
        list(executor.map(partial(power, -1), [0, 1, 2]))


def test_a_piece_that_fails_only_on_its_helper_is_done_again(executor):
    scene.away = lambda: bytes(2**62)
    assert squares(executor) and not executor.effort.calls_away


def test_a_pieces_warning_reaches_the_job(executor):
    scene.away = lambda: warnings.warn("past the table", StaleDataWarning, stacklevel=1)
    with gathering() as notices:
        assert squares(executor)
    assert notices == ["past the table"]


def test_a_piece_has_the_jobs_earth_tables(executor):
    bundled = tables.bundled()
    own = tables.Tables.of(bundled.orientation, replace(bundled.weather, rows=2 * bundled.weather.rows))
    with tables.using(own):
        assert set(executor.map(tables_digest, range(4))) == {own.digest}
    assert executor.effort.calls_away


def test_a_helper_that_never_answers_costs_only_a_redo(executor):
    scene.away = (ended := threading.Event()).wait
    assert squares(executor)
    ended.set()


def test_an_emptied_redis_costs_only_a_redo(executor, redis):
    scene.away = redis.client.flushall
    assert squares(executor)


def test_a_job_goes_on_without_redis(executor, redis):
    scene.away = redis.crash
    try:
        assert squares(executor) and squares(executor)
    finally:
        redis.crash()
        redis.start()


def test_the_threads_of_a_worker_share_a_map_and_its_warnings():
    together = threading.Barrier(3, timeout=60)

    def meet(number):
        together.wait()
        warnings.warn(str(number), StaleDataWarning, stacklevel=1)
        return number

    with gathering() as notices:
        assert list(ClusterExecutor(Threads(3)).map(meet, range(6))) == list(range(6))
    assert sorted(notices) == list("012345")


def test_a_job_is_not_starved_by_those_that_fill_the_threads():
    threads = Threads(2)
    with threads.occupied(), threads.occupied():
        executor = ClusterExecutor(threads)
        runners = executor.map(lambda _: set(executor.map(lambda _: threading.current_thread(), range(3))), range(3))
        assert list(runners) == 3 * [{threading.current_thread()}]


def test_a_helper_turns_first_to_the_job_that_has_had_least_of_it():
    helper = Helper(Threads(0))
    for name in ("long", "short"):
        helper.help_with(name)
    helper._given_s |= {"long": 9.0, "short": 2.0}
    helper.help_with("new")
    assert helper._boards() == ["short", "new", "long"]
