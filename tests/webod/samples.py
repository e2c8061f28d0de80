"""Small files and catalog objects, made up for the tests of the web application."""

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile

from orbitcore.catalog.objects import CatalogObject, Changes, Link
from orbitcore.dynamics.orbit import FIRST_PUSH, Orbit
from webod.catalog.store import StoredCatalog
from webod.common.files import File
from webod.observations.ingest import ingest
from webod.teams.models import Team

STATIONS = "station,latitude_deg,longitude_deg,height_m\nTEIDE,28.3,-16.5,2390\n"
OPTICAL_HEADER = "tracklet,station,time_utc,ra_deg,dec_deg,sigma_arcsec\n"
RADAR = (
    "tracklet,station,time_utc,az_deg,el_deg,range_km,range_rate_km_s,sigma_angle_deg,sigma_range_km\n"
    "R1,TEIDE,2020-03-02T10:00:00,100,30,1500,,0.1,0.02\n"
    "R1,TEIDE,2020-03-02T10:00:10,102,31,1470,,0.1,0.02\n"
    "R1,TEIDE,2020-03-02T10:00:20,,,1443,,0.1,0.02\n"
)


def optical(count=4, day=1, label="T", station="TEIDE"):
    """Tracklets of two observations, an hour apart."""
    return OPTICAL_HEADER + "".join(
        f"{label}{hour},{station},2020-03-{day:02d}T{hour:02d}:12:0{second},{71.2 + 0.1 * second},34.8,0.8\n"
        for hour in range(count)
        for second in range(2)
    )


def post_files(client, url, files):
    uploads = [
        SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        for name, content in files.items()
    ]
    return client.post(url, {"files": uploads}, follow=True)


def told(response):
    return " ".join(str(message) for message in response.context["messages"])


def made_up_link(tracklet, method="attribution"):
    random = np.random.default_rng(int(tracklet.name))
    residuals = tracklet.sigmas * random.normal(size=tracklet.sigmas.shape)
    return Link(method, 10 * random.random(), residuals, np.arange(len(tracklet.times)) == 1, tracklet.start)


def made_up_object(number, tracklets, status="reliable"):
    random = np.random.default_rng(number)
    root = 1e-4 * random.normal(size=(FIRST_PUSH + 2, FIRST_PUSH + 2))
    orbit = Orbit(
        epoch=tracklets[-1].start + random.random(),
        state=np.array([7700, 0, 0, 0, 2, 6.9]) + 0.01 * random.normal(size=6),
        drag_m2_kg=0.1 * random.random(),
        light_m2_kg=0.1 * random.random(),
        pushes=1e-13 * random.normal(size=2),
        covariance=root @ root.T,
        push_sigma=1e-13 * random.random(),
    )
    links = {tracklet.name: made_up_link(tracklet) for tracklet in tracklets}
    return CatalogObject(number, status, orbit, random.random(), links)


def store_two_objects(team, job, number=1):
    """A reliable object and a candidate, with two of the team's first four tracklets each."""
    tracklets = team.tracklets.to_core()
    objects = [made_up_object(number, tracklets[:2]), made_up_object(number + 1, tracklets[2:4], "candidate")]
    stored = StoredCatalog(team)
    stored.commit(tracklets, Changes(updated={item.number: item for item in objects}, next_number=number + 2), job)
    return stored


def furnished_team(name, user, number=1):
    """With a station, an upload of six tracklets, its job and two objects. The team's name is in theirs."""
    team = Team.objects.found(name, user)
    station = f"{name.upper()}-SITE"
    night = optical(6, label=f"{name}-track", station=station)
    files = {
        "stations.csv": STATIONS.replace("TEIDE,28.3,-16.5", f"{station},28.31411,-16.54321"),
        f"{name}-night.csv": night,
    }
    job = ingest(team, user, [File(filename, text.encode()) for filename, text in files.items()]).job
    store_two_objects(team, job, number)
    return team
