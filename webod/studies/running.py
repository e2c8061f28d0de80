"""A study's job. It reads and writes the study's own rows, and nothing else of the team's."""

import json
import time
from concurrent.futures import Executor

from orbitcore.earth import tables
from orbitcore.formats.errors import InputError
from orbitcore.kernels.packing import pack, unpack
from orbitcore.pipeline.progress import Progress
from orbitcore.survey import study as core
from orbitcore.survey.settings import SettingError
from orbitcore.survey.sky import trails_on_sky
from orbitcore.survey.truth_files import survey_files
from webod.activity.live import announce
from webod.cluster.roster import code_version
from webod.common.words import counted
from webod.jobs.kinds import JobError
from webod.jobs.models import Job
from webod.jobs.progress import Reporter
from webod.studies.making import MOST_TRACKLETS, TOO_LARGE
from webod.studies.models import TRAILS_FILE, SimulatedObject, Study, StudyFile

_CHECKPOINT_SHARE = 0.03  # of the run time
_MOST_TRAILS = 1500  # of a station, for the picture of its sky


def run(job: Job, reporter: Reporter, executor: Executor) -> str:
    with reporter.holding():  # it may have been deleted since it was claimed
        study = Study.objects.get(job=job)
    if not study.is_done:
        try:
            _Run(study, reporter, executor).finish()
        except (InputError, SettingError) as error:
            raise JobError(f"The scenario cannot be run: {error}.") from None
    found = f"{study.found_count:,} of {counted(study.object_count, 'object')}"
    return f"“{study}” catalogued {found} in {counted(study.days, 'day')}"


class _Run:
    def __init__(self, study: Study, reporter: Reporter, executor: Executor) -> None:
        self.study, self.reporter = study, reporter
        # Going on simulates the earlier days again, which other code or other tables of the Earth would change.
        self._checkpoint_name = f"checkpoint {code_version()} {tables.in_use().digest}"
        saved = study.read(StudyFile.Use.OWN, self._checkpoint_name).get(self._checkpoint_name)
        checkpoint = unpack(saved) if saved else None
        reporter.say(
            "simulate",
            f"Simulating the first {counted(len(checkpoint.days), 'day')} again"
            if checkpoint
            else "Drawing the objects",
        )
        self.survey = core.Study(study.to_core(), executor, self._linking, checkpoint)
        self._checkpoint_due = 0.0

    def finish(self) -> None:
        study, survey = self.study, self.survey
        while not survey.finished:
            self.reporter.say("simulate", f"{self._day}: observing", len(survey.days) / study.days)
            day = survey.advance()
            if day["tracklets"] > MOST_TRACKLETS:
                raise JobError(f"By day {day['day']} it has over {MOST_TRACKLETS:,} tracklets. {TOO_LARGE}")
            with self.reporter.holding():
                Study.objects.filter(pk=study.pk).update(by_day=survey.days)
                study.job.write(f"Day {day['day']}: {counted(day['tracklets'], 'tracklet')}, {day['found']:,} found.")
                announce(study.team, "jobs")
            if time.monotonic() >= self._checkpoint_due:
                self._save_checkpoint()
        self.reporter.say("report", "Comparing the catalog with the truth", 1.0)
        self._store()

    @property
    def _day(self) -> str:
        return f"Day {len(self.survey.days) + 1} of {self.study.days}"

    def _linking(self, progress: Progress) -> None:
        detail = progress.detail if progress.stage == "compile" else f"{self._day}: {progress.detail}"
        self.reporter.say(progress.stage, detail)

    def _save_checkpoint(self) -> None:
        began = time.monotonic()
        file = StudyFile.of(StudyFile.Use.OWN, self._checkpoint_name, pack(self.survey.checkpoint()))
        with self.reporter.committing():
            self.study.files.filter(use=StudyFile.Use.OWN).delete()
            file.add_to(self.study)
        self._checkpoint_due = began + (time.monotonic() - began) / _CHECKPOINT_SHARE

    def _store(self) -> None:
        study, world, report = self.study, self.survey.world, self.survey.report()
        files = [StudyFile.of(StudyFile.Use.OUTPUT, name, text.encode()) for name, text in survey_files(world).items()]
        files.append(StudyFile.of(StudyFile.Use.OWN, TRAILS_FILE, json.dumps(self._trails()).encode()))
        owner = {"team_id": study.team_id, "study_id": study.pk}
        objects = [SimulatedObject(**owner, **row) for row in report["objects"]]
        total = report["classes"][0]
        study.object_count, study.found_count, study.of_findable = (
            total["objects"],
            total["found"],
            total["of_findable"],
        )
        study.false_count, study.by_day = len(report["false_orbits"]), report["by_day"]
        study.results = {key: value for key, value in report.items() if key not in ("objects", "by_day")}
        with self.reporter.committing():
            study.save()
            study.files.filter(use=StudyFile.Use.OWN).delete()
            SimulatedObject.objects.bulk_create(objects)
            for file in files:
                file.add_to(study)

    def _trails(self) -> dict[str, dict[str, list]]:
        trails = {}
        for name in dict.fromkeys(sensor.station.name for sensor in self.survey.world.sensors):
            if own := [tracklet for tracklet in self.survey.world.tracklets if tracklet.station.name == name]:
                trails[name] = trails_on_sky(own[:: -(-len(own) // _MOST_TRAILS)])
                del trails[name]["station"]
        return trails
