"""What can be taken away from a study, by the file's name."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpResponse

from orbitcore.formats.table import write_table
from orbitcore.survey.report import Bin, Day, Duplicate, Efficiency, FalseOrbit, ObjectRow, Reason, StationRow
from webod.common.files import download, download_csv
from webod.studies.models import SCENARIO_FILE, Study, StudyFile

# Each with its key in a report, and the type of its rows.
_TABLES: dict[str, tuple[str, type]] = {
    "efficiency.csv": ("classes", Efficiency),
    "days.csv": ("by_day", Day),
    "objects.csv": ("objects", ObjectRow),
    "missed.csv": ("missed", Reason),
    "tracklets-per-object.csv": ("tracklets_per_object", Bin),
    "stations.csv": ("stations", StationRow),
    "false-orbits.csv": ("false_orbits", FalseOrbit),
    "duplicates.csv": ("duplicates", Duplicate),
}
DOWNLOADS = (SCENARIO_FILE, "scenario.zip", "survey.zip", *_TABLES)


def download_of(study: Study, name: str) -> HttpResponse:
    """Raises Http404."""
    filename = f"study-{study.pk}-{name}"
    if name == SCENARIO_FILE:
        return download(filename, study.scenario.encode(), "application/toml; charset=utf-8")
    if name == "scenario.zip":
        return _zipped(filename, {SCENARIO_FILE: study.scenario.encode()} | study.read(StudyFile.Use.INPUT))
    if name not in DOWNLOADS:
        raise Http404(f"A study's files are {', '.join(DOWNLOADS)}.")
    require_done(study)
    if name == "survey.zip":
        return _zipped(filename, study.read(StudyFile.Use.OUTPUT))
    key, row_type = _TABLES[name]
    report: Mapping[str, Any] = study.report
    rows = [_cells(row, spread=row_type is not FalseOrbit) for row in report[key]]
    header = [*(rows[0] if rows else row_type.__annotations__)]
    return download_csv(filename, lambda stream: write_table(stream, header, (row.values() for row in rows)))


def require_done(study: Study) -> Study:
    if not study.is_done:
        raise Http404("The study has no report until its job is done.")
    return study


def _cells(row: Mapping[str, Any], spread: bool) -> dict[str, Any]:
    """Counts by name are spread over a column each, or else listed in one."""
    cells = {}
    for key, value in row.items():
        if not isinstance(value, dict):
            cells[key] = math.nan if value is None else value
        elif spread:
            cells |= {f"{key}_{name.replace(' ', '_')}": count for name, count in value.items()}
        else:
            cells[key] = "; ".join(f"{name} {count}" for name, count in value.items())
    return cells


def _zipped(filename: str, files: Mapping[str, bytes]) -> HttpResponse:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return download(filename, packed.getvalue(), "application/zip")
