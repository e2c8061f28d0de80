"""Made-up Earth orientation and space weather, laid out as the IERS and CelesTrak do."""

from datetime import date, timedelta

WEATHER_HEADER = (
    "DATE,BSRN,ND,KP1,KP2,KP3,KP4,KP5,KP6,KP7,KP8,KP_SUM,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,AP_AVG,CP,C9,ISN,F10.7_OBS,"
    "F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81,F10.7_OBS_LAST81,F10.7_ADJ_CENTER81,F10.7_ADJ_LAST81\n"
)


def _days(first, measured, forecast):
    return [(first + timedelta(n), n < measured, n) for n in range(measured + forecast)]


def finals(first, measured=3, forecast=2):
    """UT1-UTC is -0.25 s and a millisecond more each day. The pole stands at 0.1″, 0.3″."""
    lines = []
    for day, is_measured, n in _days(first, measured, forecast):
        flag, mjd = "I" if is_measured else "P", (day - date(1858, 11, 17)).days
        pole = f"{flag}  0.100000 0.000090  0.300000 0.000090"
        lines.append(f"{day:%y}{day.month:2}{day.day:2} {mjd}.00 {pole}  {flag}{-0.25 + n / 1000:10.7f} 0.0000100\n")
    return "".join(lines)


def weather_csv(first, measured=3, forecast=2):
    """The flux is 150 and one more each day, its mean 140, and Ap 33. A monthly forecast follows."""
    rows = [
        f"{day},2600,1,{'20,' * 8}160,{'7,' * 8}33,0.4,2,99,{150 + n}.0,111.1,{'OBS' if is_measured else 'PRD'},"
        "140.0,122.2,133.3,144.4\n"
        for day, is_measured, n in _days(first, measured, forecast)
    ]
    monthly = f"{first + timedelta(400)},2615,1,{',' * 20}80,120.0,121.0,PRM,122.0,123.0,124.0,125.0\n"
    return WEATHER_HEADER + "".join(rows) + monthly


def weather_txt(first, measured=3, forecast=2):
    """The same in fixed columns."""
    rows = [
        f"{day:%Y %m %d} 2600  1{' 20' * 8} 160{'   7' * 8}  33 0.4 2  99 111.1 0 133.3 144.4 {150 + n}.0 140.0 122.2\n"
        for day, _, n in _days(first, measured, forecast)
    ]
    sections = {"OBSERVED": rows[:measured], "DAILY_PREDICTED": rows[measured:], "MONTHLY_PREDICTED": rows[:1]}
    parts = (f"BEGIN {name}\n{''.join(lines)}END {name}\n\n" for name, lines in sections.items())
    return "DATATYPE CssiSpaceWeather\nVERSION 1.2\n" + "".join(parts)
