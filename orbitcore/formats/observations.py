"""The way in for observation files of every format."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace

from orbitcore.formats.observations_csv import read_observations_csv
from orbitcore.formats.text import read_text
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet


def read_observations(data: bytes, filename: str, stations: Mapping[str, Station]) -> list[Tracklet]:
    """The tracklets of a plain or gzipped file, whose content tells its format.

    Raises InputError, and gives an InputWarning for each assumption that it makes.
    """
    return read_observations_csv(read_text(data, filename), filename, stations)


def combine(files: Mapping[str, list[Tracklet]]) -> tuple[list[Tracklet], dict[str, str]]:
    """The tracklets of several files, each set of observations once and under a name of its own.

    A label that stands for different observations in different files becomes `file:label`. With the tracklets come
    the names of those that repeat another's observations under another label, each with the name of the original.
    """
    distinct: dict[tuple[str, int], tuple[str, Tracklet]] = {}
    contents: dict[Hashable, int] = {}
    for filename, tracklets in files.items():
        for tracklet in tracklets:
            content = tracklet.station.name, tracklet.kind, tracklet.times.tobytes() + tracklet.values.tobytes()
            distinct.setdefault((tracklet.name, contents.setdefault(content, len(contents))), (filename, tracklet))

    names = Counter(label for label, _ in distinct)
    shared = {label for label, uses in names.items() if uses > 1}
    originals: dict[int, Tracklet] = {}
    copies: dict[str, str] = {}
    for (name, content_number), (filename, tracklet) in distinct.items():
        if name in shared:
            while name in names:
                name = f"{filename}:{name}"
            names[name] = 1
            tracklet = replace(tracklet, name=name)
        original = originals.setdefault(content_number, tracklet)
        if original is not tracklet:
            copies[name] = original.name
    return list(originals.values()), copies
