"""A survey's way through a set-up, in a team of its own."""

import json
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.error import HTTPError

from tests.webod.server import wait_for

BATCHES = 3


def refusal(request, *args):
    """The status and the code with which a request is refused."""
    try:
        request(*args)
    except HTTPError as error:
        return error.code, json.load(error)["code"]


class Trial:
    def __init__(self, setup, files):
        self.setup, self.script, self.files = setup, setup.script, files
        self._before = []  # the checkpoints from before the fault
        self.team = self.script.new_team()
        ((self.key,),) = setup.query(f"select id from teams_team where slug = '{self.team}'")

    def rows(self, table, columns="id", where="true"):
        return self.setup.query(f"select {columns} from {table} where team_id = {self.key} and {where} order by id")

    def upload(self):
        self.job = self.script.upload(self.team, *self.files)

    @contextmanager
    def in_mid_upload(self):
        """The web server stands still inside the upload's transaction. Yields the future of the request."""
        web = self.setup.children("processes.web")
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(self.upload)
            with self.setup.frozen(web, lambda: sending.done() or self.setup.is_writing("observations_upload")):
                assert not sending.done()
                yield sending

    def assert_nothing_stored(self):
        tables = "stations_station", "observations_upload", "observations_tracklet", "jobs_job"
        assert not any(map(self.rows, tables))

    def checkpoints(self):
        return self.rows("jobs_checkpoint", "id, batch", "batch > 0")

    def driver(self):
        """The id of the process that holds the job, if any does."""
        held = self.rows("jobs_job", "worker", "status = 'running'")
        return held and int(re.search(r"\[(\d+)]", held[0][0])[1])

    @contextmanager
    def in_mid_job(self):
        """The workers stand still in a batch that is not the first, and outside any transaction."""
        wait_for(self.checkpoints, pause_s=0.02)
        with self.setup.workers_frozen():
            self._before = self.checkpoints()
            assert self.driver() and len(self._before) < BATCHES
            yield

    def log(self):
        return [text for (text,) in self.rows("jobs_logline", "text")]

    def finish(self):
        """By itself, with each batch stored once, and with the file still there."""
        wait_for(lambda: not self.rows("jobs_job", where="status in ('queued', 'running')"))
        assert self.rows("jobs_job", "status, error")[0] == ("done", ""), self.log()
        batches = Counter(text.partition(",")[0] for text in self.log() if text.startswith("Batch"))
        assert [batches[f"Batch {n + 1}"] for n in range(1, BATCHES)] == [1] * (BATCHES - 1)
        assert set(self._before) <= set(self.checkpoints())
        assert not self.rows("observations_tracklet", where="not processed")
        original = self.script.ask(f"teams/{self.team}/uploads/{self.rows('observations_upload')[0][0]}/original/")
        assert original == self.files[-1].read_text()

    def catalog(self):
        """Once the job has finished: every link, and every orbit that was ever fitted, to the bit."""
        self.finish()
        links = self.script.ask(f"teams/{self.team}/export/observations/?format=links")
        return self.script.orbits(self.team), links, self.rows("catalog_orbitsolution", "parameters, covariance")
