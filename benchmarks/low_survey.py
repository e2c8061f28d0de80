"""The large survey that several benchmarks share: low orbits, with some four trails a day from seven telescopes."""

import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from sensors import TRAILS

from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.time import parse_utc
from orbitcore.formats.observations_csv_writer import write_observations
from orbitcore.formats.stations_csv import write_stations
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.populations import population
from orbitcore.survey.simulation import Survey, simulate

START = float(parse_utc("2022-03-01T00:00:00"))
SENSORS = [replace(sensor, detection=0.37) for sensor in TRAILS]


def low_orbits(count: int) -> list[Orbit]:
    """In the shares of the first population of Dimare et al. (2011)."""
    partial, high = round(0.12 * count), round(0.02 * count)
    kinds = (("leo", count - partial - high), ("pleo", partial), ("molniya", high))
    return [orbit for kind, own in kinds for orbit in population(kind, own, START)]


def low_survey(objects: int, days: int) -> Survey:
    """It is kept between runs if WEBOD_SURVEYS names a folder."""
    kept = Path(folder, f"low-{objects}-{days}.pickle") if (folder := os.environ.get("WEBOD_SURVEYS")) else None
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        survey = simulate(low_orbits(objects), SENSORS, START, days, clutter=0.02, executor=executor)
    if kept:
        kept.write_bytes(pickle.dumps(survey))
    return survey


def write_survey(folder: Path, tracklets: list[Tracklet], name: str = "observations") -> tuple[Path, Path]:
    """The files of the stations and of the observations."""
    paths = folder / "stations.csv", folder / f"{name}.csv"
    with paths[0].open("w") as stations, paths[1].open("w") as observations:
        write_stations(stations, [sensor.station for sensor in SENSORS])
        write_observations(observations, tracklets)
    return paths
