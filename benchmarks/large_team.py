"""A made-up team of any size, for `pages.py`. It is inserted in bulk, and its orbits do not fit its tracklets."""

import itertools
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from django.db import connection, models, transaction

from orbitcore.dynamics.elements import elements_of, orbit_class
from orbitcore.dynamics.equinoctial import to_states
from orbitcore.earth.constants import ARCSEC, DAY, EARTH_RADIUS
from orbitcore.earth.time import parse_utc
from webod.activity.models import Change, Subject, Tag, Watch
from webod.catalog.models import CatalogObject, Link, OrbitSolution
from webod.jobs.models import Checkpoint, Job
from webod.observations.models import Tracklet, Upload
from webod.observations.search import LABELS, index_labels
from webod.planning.models import Outlook
from webod.stations.models import Station
from webod.teams.models import Team, User

START = datetime(2022, 3, 1, tzinfo=UTC)
DAYS = 60
STATIONS = 20
FITS = 3  # of each object


def insert(model: type[models.Model], team: Team, count: int, **columns: Any) -> np.ndarray:
    """Returns the rows' keys. A list or an array holds each row's value as it is stored; anything else is for all."""
    first = (model.objects.aggregate(last=models.Max("pk"))["last"] or 0) + 1
    columns = {"team": team.pk, model._meta.pk.name: np.arange(first, first + count)} | columns
    values: list[Iterable[Any]] = []
    for field in model._meta.concrete_fields:
        value = columns.get(field.name, field.get_default())
        if field.name in columns and isinstance(value, list | np.ndarray):
            values.append(value if isinstance(value, list) else value.tolist())
        else:
            stored = value if isinstance(value, bytes) else field.get_db_prep_save(value, connection)
            values.append(itertools.repeat(stored, count))
    names = ", ".join(f'"{field.column}"' for field in model._meta.concrete_fields)
    with connection.cursor() as cursor:
        marks = ", ".join(["%s"] * len(values))
        cursor.executemany(f"INSERT INTO {model._meta.db_table} ({names}) VALUES ({marks})", zip(*values, strict=True))
    return np.asarray(columns[model._meta.pk.name])


def stamps(seconds: np.ndarray) -> list[str]:
    return [str(START.replace(tzinfo=None) + timedelta(seconds=each)) for each in seconds.tolist()]


def blobs(rows: np.ndarray) -> list[bytes]:
    return [row.tobytes() for row in rows]


@transaction.atomic
def make_team(name: str, user: User, objects: int, tracklets: int) -> Team:
    """Nine in ten tracklets are linked, one in 300 of them to object 1. Half of the objects are known ones."""
    random, team = np.random.default_rng(1), Team.objects.found(name, user)
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA cache_size = -1000000")
    jobs, uploads = _make_jobs(team, user, max(tracklets // 1000, 3), objects)
    seconds = np.sort(random.uniform(0, DAYS * DAY, tracklets))
    linked = random.random(tracklets) < 0.9
    owners = np.where(np.arange(tracklets) % 300 == 0, 0, random.integers(objects, size=tracklets))
    keys = _make_objects(team, objects, np.bincount(owners[linked], minlength=objects), jobs, random)

    places = {"latitude_deg": np.linspace(-50, 50, STATIONS), "longitude_deg": np.linspace(-170, 170, STATIONS)}
    stations = insert(Station, team, STATIONS, name=[f"SITE{i}" for i in range(STATIONS)], height_m=1000, **places)
    night = np.arange(tracklets) * len(jobs) // tracklets
    errors = np.tile([ARCSEC, ARCSEC, np.nan, np.nan], (2, 1))
    rows = insert(
        Tracklet,
        team,
        tracklets,
        upload=uploads[night],
        job=jobs[night],
        station=random.choice(stations, tracklets),
        label=[f"T{index:07d}" for index in range(tracklets)],
        target=["" if owner % 2 else str(10_001 + owner) for owner in owners.tolist()],
        kind="optical",
        start=stamps(seconds),
        observation_count=2,
        fingerprint=[random.bytes(16).hex() for _ in range(tracklets)],
        processed=True,
        times=blobs(_start() + seconds[:, None] + [0, 1]),
        values=np.array([[1.0, 0.5, np.nan, np.nan], [1.002, 0.501, np.nan, np.nan]]).tobytes(),
        sigmas=errors.tobytes(),
        time_sigmas=np.zeros(2).tobytes(),
    )
    for upload in team.uploads.all():
        index_labels(upload, upload.tracklets.values_list(*LABELS))
    count = int(linked.sum())
    fit = {"residuals": blobs(errors * random.normal(size=(count, 2, 4))), "rejected": bytes(2)}
    chi2 = random.chisquare(4, count)
    insert(
        Link, team, count, tracklet=rows[linked], object=keys[owners[linked]], method="attribution", chi2=chi2, **fit
    )

    changes = insert(Change, team, FITS * objects, text="Refitted", routine=np.arange(FITS * objects) % 100 > 0)
    insert(Subject, team, len(changes), change=changes, kind="catalogobject", key=np.tile(keys, FITS))
    insert(Tag, team, len(keys[::10]), object=keys[::10], name="followed")
    insert(Watch, team, len(keys[::100]), object=keys[::100], user=user.pk, seen_at=START)
    return team


def _start() -> float:
    return float(parse_utc(f"{START:%Y-%m-%dT%H:%M:%S}"))


def _make_jobs(team: Team, user: User, count: int, objects: int) -> tuple[np.ndarray, np.ndarray]:
    share = np.linspace(0, 1, count)
    times = stamps(share * DAYS * DAY)
    jobs = insert(Job, team, count, status="done", created_at=times, started_at=times, finished_at=times)
    sizes = dict.fromkeys(("numbered", "reliable", "candidates"), (share * objects / 3).astype(int))
    done = {
        "tracklets_done": 1000,
        "tracklets_seen": 1000 * np.arange(count),
        "tracklets_linked": 900 * np.arange(count),
    }
    insert(Checkpoint, team, count, job=jobs, batch=1, observed_until=times, **sizes, **done)
    file = {"filename": [f"night-{index}.csv" for index in range(count)], "size": 150_000, "uploaded_by": user.pk}
    return jobs, insert(Upload, team, count, job=jobs, tracklet_count=1000, repeated_count=0, uploaded_at=times, **file)


def _make_objects(
    team: Team, count: int, tracklets: np.ndarray, jobs: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    last_seen = random.uniform(DAYS - 7, DAYS, count) * DAY
    known = [None if index % 2 else 10_001 + index for index in range(count)]
    keys = insert(
        CatalogObject,
        team,
        count,
        number=np.arange(1, count + 1),
        status=random.choice(["numbered", "reliable", "candidate"], count, p=[0.7, 0.2, 0.1]),
        rms=random.uniform(0.5, 1.5, count),
        tracklet_count=tracklets,
        first_seen=START,
        last_seen=stamps(last_seen),
        catalog_number=known,
        known_name=[f"COSMOS {number % 2500} DEB" if number else "" for number in known],
        designator=[f"{1960 + number % 60}-{number % 99:03d}A" if number else "" for number in known],
    )
    states = _states(count, random)
    elements = elements_of(states)
    derived = {
        "orbit_class": [orbit_class(state) for state in states],
        "perigee_km": elements.perigee_height,
        "apogee_km": elements.apogee_height,
        "eccentricity": elements.eccentricity,
        "inclination_deg": np.degrees(elements.inclination),
        "node_deg": np.degrees(elements.node),
        "period_min": elements.period / 60,
    }
    orbits = {
        "parameters": blobs(np.column_stack([states, np.full((count, 2), 0.02), np.zeros((count, 6))])),
        "covariance": np.diag([1e-4] * 3 + [1e-10] * 3 + [1e-5] * 2 + [1e-26] * 6).tobytes(),
        "push_sigma": 1e-13,
    }
    for age in reversed(range(FITS)):
        epochs = _start() + last_seen - age * DAY
        latest = insert(OrbitSolution, team, count, object=keys, job=jobs[-1 - age], epoch=epochs, **orbits, **derived)
    team.catalogobjects.update(solution=models.F("pk") + int(latest[0] - keys[0]))
    norms = dict.fromkeys(("norm", "position_norm", "velocity_norm"), random.lognormal(2, 2, count))
    spreads = dict.fromkeys(("honest", "formal"), np.tile(1e-6 * np.eye(3), (2, 1)).tobytes())
    rated = {"due": False, "speed": 7.0, "velocity_error": 3e-6 * norms["norm"]}
    insert(Outlook, team, count, object=keys, solution=latest, **norms, **spreads, **rated)
    return keys


def _states(count: int, random: np.random.Generator) -> np.ndarray:
    """Low orbits in the usual bands of inclination, and one in twenty geostationary."""
    high = np.arange(count) % 20 == 19
    axis = np.where(high, 42_164, EARTH_RADIUS + 500 + random.gamma(3, 150, count))
    bands = random.choice([53, 65, 74, 82, 98], count) + random.normal(0, 1, count)
    tilt = np.tan(np.radians(np.where(high, random.uniform(0, 15, count), bands)) / 2)
    node, longitude = random.uniform(0, 2 * np.pi, (2, count))
    k, h = random.normal(0, 0.004, (2, count))
    return to_states(np.column_stack([axis, k, h, tilt * np.cos(node), tilt * np.sin(node), longitude]))
