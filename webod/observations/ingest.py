"""From dropped files of any kind to stations, known objects, and uploads with a job to link them."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from django.db import transaction

from orbitcore.dynamics.tle import Tle
from orbitcore.earth.time import to_datetimes
from orbitcore.formats.errors import InputError
from orbitcore.formats.known import understand_known
from orbitcore.formats.observations import kind_of
from orbitcore.formats.packing import LARGEST_FILE, unpack
from orbitcore.formats.stations import understand_stations
from orbitcore.formats.text import Text, read_texts
from orbitcore.observations.tracklets import Tracklet
from webod.activity.history import record
from webod.activity.live import announce
from webod.common.api_errors import Conflict
from webod.common.files import File
from webod.common.notices import gathering
from webod.common.words import counted
from webod.jobs.models import Job
from webod.known.importing import import_tles
from webod.known.models import TleImport
from webod.observations.models import Original, Upload
from webod.observations.storing import new_job, sifted, store_tracklets
from webod.observations.understanding import Understood
from webod.stations.importing import Directory
from webod.teams.models import Team, User


@dataclass
class Receipt:
    """What came of the files."""

    job: Job | None = None  # none if they held no new tracklet
    uploads: list[Upload] = field(default_factory=list)  # accepted or held
    twins: list[Upload] = field(default_factory=list)  # earlier uploads of the very same files, with nothing new
    stations: list[str] = field(default_factory=list)  # that were added
    listed_stations: int = 0
    known: list[TleImport] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # an upload keeps its own


def ingest(team: Team, user: User, files: list[File]) -> Receipt:
    """Store all of the files or, raising InputError, nothing. One that needs a decision is held."""
    return Drop(team, files).store(user)


class Drop:
    """Files that came together. Reading takes long, so it is done here, before the transaction and its lock."""

    def __init__(
        self, team: Team, files: list[File], answers: Mapping[str, str] | None = None, skip_bad: bool = False
    ) -> None:
        self.team, self.answers, self.skip_bad = team, answers or {}, skip_bad
        self.directory = Directory(team)
        self.observations: list[Understood] = []
        self._known: list[tuple[list[Tle], str, list[str]]] = []
        self._passed_over: list[InputError] = []
        with gathering() as self.notices:
            members = sorted(self._members(files), key=lambda member: member[0] != "stations")
            for kind, file, text, in_archive in members:
                try:
                    self._read(kind, file, text)
                except InputError as error:
                    if not (in_archive and kind == "observations"):  # or whatever else an archive may hold
                        raise
                    self._passed_over.append(error)
        if self._passed_over and not (self.observations or self._known):
            raise self._passed_over[0]
        self.notices += [f"{error}. That file is left out." for error in self._passed_over]

    def _members(self, files: list[File]) -> Iterator[tuple[str, File, Text, bool]]:
        """Each file with its kind and text. Those of an archive are taken one by one, and others kept as they came."""
        room = LARGEST_FILE
        for file in files:
            members = [File(name, content) for content, name in unpack(file.content, file.name)]
            if (room := room - sum(len(member.content) for member in members)) < 0:
                cause = f"one upload unpacks to at most {LARGEST_FILE // 2**20} MB. Send it in parts"
                raise InputError(file.name, 1, cause)
            in_archive = len(members) > 1
            for member in members:
                try:
                    (text,) = read_texts(member.content, member.name)
                    yield kind_of(text), member if in_archive else file, text, in_archive
                except InputError as error:
                    if not in_archive:
                        raise
                    self._passed_over.append(error)

    def _read(self, kind: str, file: File, text: Text) -> None:
        if kind == "stations":
            self.directory.read(understand_stations(text), self.skip_bad)
        elif kind == "known":
            known = understand_known(text)
            with gathering() as warnings:
                known.check(skip_bad=bool(known.tles))  # a catalog is of use without a few of its entries
            self._known.append((known.tles, file.name, warnings))
        else:
            self.observations.append(understood := Understood(file, text, self.directory, self.answers))
            if not understood.must_wait(self.skip_bad):  # the next files must mean the same by these names
                self.directory.use(tracklet.station for tracklet in understood.reading.tracklets)

    @transaction.atomic
    def store(self, user: User) -> Receipt:
        team, receipt = self.team, Receipt(notices=self.notices)
        team.lock()
        store_stations(self.directory, user, receipt)
        receipt.known = [import_tles(team, user, *known) for known in self._known]  # first, so that the job has them
        for file in self.observations:
            digest = hashlib.sha256(file.file.content).hexdigest()
            upload = team.uploads.filter(digest=digest, held=True, uploaded_by=user).first() or Upload(
                team=team, filename=file.file.name[-255:], size=len(file.file.content), digest=digest, uploaded_by=user
            )
            settle(upload, file, self.skip_bad, user, receipt)
        return receipt


def store_stations(directory: Directory, user: User, receipt: Receipt) -> None:
    """Those of stations files, and those that observations take from a list or bring along. Raises Conflict."""
    if not directory.catch_up():
        raise Conflict("The team's stations were changed while the files were read. Nothing was stored. Try again.")
    directory.store(user)
    receipt.stations = list(directory.new)
    receipt.listed_stations = sum(len(reading.stations) for reading in directory.lists)


def settle(upload: Upload, file: Understood, skip_bad: bool, user: User, receipt: Receipt) -> None:
    """Hold a file, or store its new tracklets under the receipt's job. The upload is new, or was held."""
    team, is_new = upload.team, upload.pk is None
    unseen = describe(upload, file)
    upload.held = file.must_wait(skip_bad)
    twin = team.uploads.filter(digest=upload.digest, held=False, withdrawn_at=None).first()
    announce(team, "uploads")
    if twin and file.reading.tracklets and not unseen and not (upload.held and file.reading.missing):
        # It is not kept, or withdrawing a wrong file that was sent twice would leave its tracklets.
        receipt.twins.append(twin)
        if not is_new:
            upload.delete()
        return
    upload.save()
    if is_new:
        Original.objects.create(team=team, upload=upload, content=file.file.content)
    receipt.uploads.append(upload)
    if upload.held:
        if is_new:
            record(team, f"Uploaded {upload}, which waits for a decision", user=user, about=[upload])
        return
    if unseen:
        receipt.job = receipt.job or new_job(team)
        store_tracklets(unseen, upload, receipt.job)
    bad = f", without {counted(file.reading.bad_count, 'bad line')}" if file.reading.bad_count else ""
    told = f"{'Uploaded' if is_new else 'Went on with'} {upload}: {counted(len(unseen), 'new tracklet')}{bad}"
    record(team, told, user=user, about=[upload])


def describe(upload: Upload, file: Understood) -> list[Tracklet]:
    """Note on an upload what was understood, without saving it. Returns what is new of its tracklets."""
    reading, parts = file.reading, sifted(upload.team, file.reading.tracklets)
    unseen = [part.rest for part in parts if part.rest]
    # A question that has its answer is not asked again, but the answer can still be changed.
    asked = {
        question["key"]: question for own in (upload.summary, file.summary) for question in own.get("questions", [])
    }
    upload.summary = file.summary | {"new_tracklets": len(unseen), "questions": list(asked.values())}
    upload.format, upload.answers = reading.format, file.answers
    upload.repeated_count = sum(part.original is not None for part in parts)
    upload.first_time, upload.last_time = to_datetimes(reading.span) if reading.span else (None, None)
    return unseen
