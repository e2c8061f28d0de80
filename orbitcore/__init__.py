"""The science of WebOD. Units are km, s and radians in GCRF unless a name says otherwise.

The names here are the public ones. Each is imported when it is first used, since the whole library takes a second.
"""

from importlib import import_module
from typing import Any

_PUBLIC = {
    "notebook": ("load_tracklets", "load_tles", "link", "admissible_region"),
    "formats.errors": ("InputError", "InputWarning"),
    "observations.stations": ("Station",),
    "observations.tracklets": ("Tracklet",),
    "catalog.objects": ("Catalog", "CatalogObject", "Link"),
    "regions.admissible": ("Region", "Limits"),
    "dynamics.tle": ("Tle",),
    "dynamics.orbit": ("Orbit",),
    "dynamics.propagation": ("propagate", "predict", "Forces"),
    "dynamics.elements": ("elements_of",),
    "earth.time": ("parse_utc", "format_utc"),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orbitcore' has no attribute {name!r}")
    return getattr(import_module(f"orbitcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
