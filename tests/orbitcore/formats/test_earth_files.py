"""The IERS's and CelesTrak's files."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
from astropy.utils import iers

from orbitcore.earth.tables import bundled, date_of
from orbitcore.formats.errors import InputError
from orbitcore.formats.iers_finals import read_finals
from orbitcore.formats.space_weather import read_space_weather
from tests.earth_files import finals, weather_csv, weather_txt

FIRST = date(2024, 2, 27)
FINALS, CSV, TXT = finals(FIRST), weather_csv(FIRST), weather_txt(FIRST)


def without_line(text, number):
    lines = text.splitlines(keepends=True)
    return "".join(lines[: number - 1] + lines[number:])


def test_fifty_years_of_orientation_are_read_as_astropy_reads_them():
    ours, theirs = read_finals(Path(iers.IERS_A_FILE).read_text(), "finals2000A.all"), bundled().orientation
    assert (ours.first, ours.measured) == (theirs.first, theirs.measured)
    assert np.array_equal(ours.rows, theirs.rows)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [CSV, TXT], ids=["csv", "txt"])
def test_the_observed_flux_is_read_and_not_the_adjusted(text):
    table = read_space_weather(text, "sw")
    assert [date_of(day) for day in (table.first, table.measured)] == [FIRST, date(2024, 2, 29)]
    assert table.rows.tolist() == [[150 + n, 140, 33] for n in range(5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (without_line(FINALS, 3), "line 3: 2024-03-01 follows 2024-02-28"),
        (FINALS[:-15], "line 5: the line ends before UT1-UTC in columns 59 to 68"),
        (FINALS.replace("-0.2490000", "-0.24g0000"), "line 2: UT1-UTC in columns 59 to 68 is '-0.24g0000'"),
        (FINALS.replace("-0.2490000", "-0.4490000"), "line 2: UT1-UTC jumps by -0.199"),
        (FINALS.replace("-0.2460000", " 0.7540000"), "line 5: UT1-UTC and this installation disagree on a leap"),
        (finals(date(2016, 12, 30)), "line 3: UT1-UTC and this installation disagree on a leap"),
        (FINALS.replace("0.300000", "3.000000"), "line 1: the pole's y in columns 38 to 46 is '3.000000'"),
        (FINALS.replace("24 228", "24 227"), "line 2: MJD 60368 is 2024-02-28"),
        (FINALS.replace("P", "X"), "line 4: columns 17 and 58"),
        (FINALS + "</pre>", "line 6: '</pre>' is not a date"),
        (finals(FIRST, measured=0), "line 1: there is no measured day"),
    ],
    ids=lambda value: value[:40] if value.startswith("line") else "",
)
def test_bad_orientation_is_refused(text, message):
    with pytest.raises(InputError) as refusal:
        read_finals(text, "finals")
    assert f"finals, {message}" in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (without_line(CSV, 3), "line 3: 2024-02-29 follows 2024-02-27"),
        (CSV.replace("151.0,111.1", "151.0"), "line 3: the header has 31 cells, but this row has 30"),
        (CSV[:-30], "line 7: the header has 31 cells"),
        (CSV.replace("151.0", ""), "line 3: f10_7_obs has no value"),
        (CSV.replace("151.0", "15.1"), "line 3: f10_7_obs '15.1' is not between 40 and 2000"),
        (CSV.replace("2024-02-29", "2024-02-30"), "line 4: date '2024-02-30' is no date"),
        (CSV.replace("AP_AVG", "AP"), "line 1: the header lacks AP_AVG"),
        (CSV.replace(",PRD,", ",,"), "line 5: f10_7_data_type is empty"),
        (weather_csv(FIRST, measured=0), "line 1: there is no measured day"),
        (TXT.replace("  33", " 433"), "line 4: AP_AVG '433' is not between 0 and 400"),
        (TXT.replace("151.0", "     "), "line 5: F10.7_OBS '' is not between"),
        (TXT.replace(" 140.0 122.2", ""), "line 4: the line has 118 characters"),
        (TXT.partition("END OBSERVED")[0], "line 6: the file ends without END OBSERVED"),
    ],
    ids=lambda value: value[:40] if value.startswith("line") else "",
)
def test_bad_space_weather_is_refused(text, message):
    with pytest.raises(InputError) as refusal:
        read_space_weather(text, "sw")
    assert f"sw, {message}" in str(refusal.value)
