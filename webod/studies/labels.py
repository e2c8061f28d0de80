"""A scenario's keys in words."""

_UNITS = {
    "_arcsec_s": "″/s",
    "_deg_s": "°/s",
    "_km_s": "km/s",
    "_mm_s": "mm/s",
    "_m_s": "m/s",
    "_arcsec": "″",
    "_deg": "°",
    "_km": "km",
    "_kg": "kg",
    "_m": "m",
    "_s": "s",
}
_WORDS = {
    "start": "Start (UTC)",
    "kind": "Orbits",
    "count": "Number",
    "smallest": "Smallest size",
    "largest": "Largest size",
    "sigma": "Angle σ",
    "sigma_angle": "Angle σ",
    "sigma_time": "Time σ",
    "sigma_range": "Range σ",
    "sigma_range_rate": "Range rate σ",
    "least_snr": "Least S/N",
    "size_at_2000_km": "Size seen at 2,000 km",
    "moon": "From the Moon",
    "galactic": "From the galactic plane",
    "clock": "Clock σ",
}
_TABLES = {
    "populations": "Population",
    "breakups": "Break-up",
    "stations": "New station",
    "truth": "What the fit is not told",
    "tasking": "Nightly plans",
}
POPULATIONS = {
    "dimare-1": "Dimare's Population 1",
    "dimare-2": "Dimare's Population 2",
    "low": "Radar LEO",
    "leo": "High LEO",
    "pleo": "Partly in LEO",
    "gto": "Transfer orbits",
    "molniya": "Molniya orbits",
    "meo": "Navigation orbits",
    "geo": "The GEO belt",
}


def label_of(key: str) -> str:
    """Such as "Lowest elevation (°)"."""
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    stem = key.removesuffix(ending)
    words = _WORDS.get(stem, stem.replace("_", " ").capitalize())
    return f"{words} ({_UNITS[ending]})" if ending else words


def title_of(table: str) -> str:
    return _TABLES.get(table, table.capitalize())
