import csv
import io
from collections import Counter, defaultdict
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise

import erfa
import numpy as np
import pytest

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC, DAY, HOUR
from orbitcore.earth.time import parse_utc
from orbitcore.kernels.packing import pack, unpack
from orbitcore.observations.measurements import linearise
from orbitcore.observations.reduction import reduce_observations
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.networks import BISTATIC_SITE
from orbitcore.survey.sensors import Radar
from orbitcore.survey.tasking.envelope import ENVELOPES, HORIZON, Envelope, norms, outlooks
from orbitcore.survey.tasking.passes import ephemeris, passes
from orbitcore.survey.tasking.plans import WHY_NOT, make_plan
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.tables import look_rows, write_passes, write_plan
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome, View
from tests.orbitcore.survey.tasking.scenes import FALKLAND, TEIDE, known_to, night, targets_of
from tests.orbitcore.surveys import START, TRAILS, survey_of
from tests.orbitcore.tles import LOW

NIGHT = night()


def first_hours(shift, hours):
    return replace(shift, end=shift.start + hours * HOUR)


@pytest.fixture(scope="module")
def crowded():
    """Slow mounts with far more to do than they have time for."""
    counts = {"leo": 90, "low": 20, "gto": 10, "geo": 30}
    targets = [each for kind, count in counts.items() for each in targets_of(kind, count, size_m=0.5)]
    abilities = {"moon_deg": 20.0, "galactic_deg": 10.0, "faintest_magnitude": 17.0, "settle_s": 15.0}
    shifts = [
        first_hours(night(slew_deg_s=0.5, points=5, spacing_s=10.0, **abilities), 1.5),
        first_hours(night(FALKLAND, slew_deg_s=0.3, mounts=2, **abilities), 1.5),
        Shift(Radar(TEIDE, slew_deg_s=0.2, mounts=1, farthest_km=3000), NIGHT.start, NIGHT.start + HOUR),
    ]
    lone = survey_of({"leo": 3}, TRAILS, 0.8).tracklets[-3:]
    return targets, lone, shifts, make_plan(targets, lone, shifts)


def shift_of(look, shifts):
    (shift,) = [each for each in shifts if (each.sensor.station.name, each.sensor.kind) == (look.station, look.kind)]
    return shift


def test_no_looks_overlap_and_each_slew_has_its_time(crowded):
    _, _, shifts, plan = crowded
    by_mount, spare = defaultdict(list), []
    for look in plan.looks:
        by_mount[shift_of(look, shifts), look.mount].append(look)
    assert len(by_mount) == 4
    for (shift, _), looks in by_mount.items():
        assert shift.start - 1e-3 <= looks[0].start and looks[-1].end <= shift.end + 1e-3
        for one, other in pairwise(looks):
            assert one.end - one.start == pytest.approx((shift.sensor.points - 1) * shift.sensor.spacing_s, abs=2e-3)
            ends = [each[name] for each in (one.track[-1], other.track[0]) for name in ("az_deg", "el_deg")]
            slew_s = np.degrees(erfa.seps(*np.radians(ends))) / shift.sensor.slew_deg_s
            spare.append(other.start - one.end - slew_s - shift.sensor.settle_s)
    assert 0 <= min(spare) < 2


def test_every_look_is_visible_throughout_and_points_at_its_target(crowded):
    targets, _, shifts, plan = crowded
    orbits = {each.name: each.orbit for each in targets}
    pointed = [look for look in plan.looks if look.reason != "search"]
    times = [np.linspace(look.start, look.end, 5) for look in pointed]
    for look, own, path in zip(
        pointed, times, propagate([orbits[look.target] for look in pointed], times), strict=True
    ):
        sensor = shift_of(look, shifts).sensor
        assert (sensor.judge(View.of(sensor.station, own), path.states, 0.5).outcomes == Outcome.SEEN).all()
    for look in pointed[::12]:
        exact = ephemeris(Target("", orbits[look.target]), shift_of(look, shifts).sensor, look.track["time"])
        angles = np.radians([track[name] for track in (exact, look.track) for name in ("ra_deg", "dec_deg")])
        assert erfa.seps(*angles).max() < ARCSEC
        assert look.track["sigma_major_arcsec"] == pytest.approx(exact["sigma_major_arcsec"], rel=0.1)


def test_everything_has_a_look_or_a_reason_for_none(crowded):
    targets, lone, _, plan = crowded
    names = [each.name for each in (*targets, *lone)]
    assert sorted([*{look.target for look in plan.looks}, *plan.left_out]) == sorted(names)
    assert {"too low", "no time"} <= set(plan.left_out.values()) <= set(WHY_NOT)
    assert {each.label for each in Outcome} - set(WHY_NOT) == {"cloud", "overlooked", "seen"}


class Remote(Executor):
    """Sends each piece and its result through the cluster's codec."""

    def map(self, work, items):
        return [unpack(pack(unpack(pack(work))(unpack(pack(item))))) for item in items]


def test_other_machines_give_the_same_plan_and_progress_is_told(crowded):
    targets, lone, shifts, plan = crowded
    shares = []
    again = make_plan(targets, lone, shifts, executor=Remote(), report=shares.append)
    assert look_rows(again.looks) == look_rows(plan.looks)
    assert shares == sorted(shares) and 0 < shares[0] < shares[-1] <= 1


@pytest.mark.parametrize(
    "shift",
    [
        night(points=5, spacing_s=4.0, sigma_time_s=0.002),
        Shift(Radar(BISTATIC_SITE, ranging=False, farthest_km=4000), NIGHT.start, NIGHT.end),
    ],
)
def test_the_norms_are_those_of_a_fit_with_the_planned_observations(shift):
    sensor = shift.sensor
    targets = [replace(each, orbit=known_to(each.orbit, 0.05, 0.0)) for each in targets_of("leo", 6)]
    plan = make_plan(targets, [], [shift])
    name = Counter(look.target for look in plan.looks).most_common(1)[0][0]
    (target,) = [each for each in targets if each.name == name]
    looks = [look for look in plan.looks if look.target == name]
    assert len(looks) > 1

    track = ephemeris(
        target, sensor, np.concatenate([np.linspace(look.start, look.end, sensor.points) for look in looks])
    )
    angles = ("ra_deg", "dec_deg") if sensor.kind == "optical" else ("az_deg", "el_deg")
    rates = track["range_rate_km_s"] if sensor.kind == "radar" else np.full(len(track), np.nan)
    values = np.column_stack([*(np.radians(track[name]) for name in angles), np.full(len(track), np.nan), rates])
    sigmas = np.tile(sensor.sigmas, (len(track), 1)), np.full(len(track), sensor.sigma_time_s)
    observations = reduce_observations([Tracklet("", sensor.station, sensor.kind, track["time"], values, *sigmas)])
    (path,) = propagate([target.orbit], [track["time"]], partials=True)
    design = (linearise(observations, path.states)[1][..., :6] @ path.partials[..., :8]).reshape(-1, 8)
    covariance = np.zeros((9, 9))
    covariance[:8, :8] = np.linalg.inv(np.linalg.inv(target.orbit.covariance[:8, :8]) + design.T @ design)
    later = outlooks([target.orbit, replace(target.orbit, covariance=covariance)], last_seen=[shift.end] * 2)
    before, after = norms(later.honest, [ENVELOPES["LEO"]] * 2).max(axis=1)
    assert (looks[0].norm_before, looks[-1].norm_after) == pytest.approx((before, after), rel=0.1)
    assert all(one.norm_after == other.norm_before > other.norm_after for one, other in pairwise(looks))


def one_look_among(*variants):
    """Copies of one object, and a shift with time for a single look."""
    whole = max(passes(targets_of("leo", 8), NIGHT), key=lambda each: sum(b - a for a, b in each.visible))
    (base,) = [each for each in targets_of("leo", 8) if each.name == whole.target]
    targets = [
        replace(base, name=name, orbit=known_to(base.orbit, sigma_km), **more) for name, sigma_km, more in variants
    ]
    plan = make_plan(targets, [], [Shift(NIGHT.sensor, whole.visible[0][0] + 5, whole.visible[0][0] + 7)])
    (look,) = plan.looks
    assert set(plan.left_out.values()) == {"no time"}
    return look.target, look.reason


def test_a_rescue_comes_before_a_confirmation_and_that_before_the_greatest_gain():
    good, poor = ("good", 0.001, {}), ("poor", 0.01, {})
    candidate, unseen = ("new", 0.001, {"status": "candidate"}), ("unseen", 0.001, {"last_seen": START - 11 * DAY})
    assert one_look_among(good, poor) == ("poor", "improve")
    assert one_look_among(good, poor, candidate) == ("new", "confirm")
    assert one_look_among(poor, candidate, unseen) == ("unseen", "rescue")
    assert one_look_among(poor, ("drifting", 0.1, {})) == ("drifting", "rescue")


def test_a_second_station_adds_less_than_it_would_alone():
    twin = night(replace(TEIDE, name="TWIN"))
    targets = targets_of("leo", 8)
    alone, both = (make_plan(targets, [], shifts).looks for shifts in ([NIGHT], [NIGHT, twin]))
    gains = [sum(np.log(look.norm_before / look.norm_after) for look in looks) for looks in (alone, both)]
    assert gains[0] < gains[1] < 1.7 * gains[0]


def test_the_envelope_and_the_covariance_decide_what_is_good_enough():
    targets = targets_of("leo", 8, 1e-6)
    seen = {look.target for look in make_plan(targets_of("leo", 8), [], [NIGHT]).looks}
    for options in ({"formal": True}, {"envelopes": {"LEO": Envelope(*[1e5] * 6)}}):
        plan = make_plan(targets, [], [NIGHT], **options)
        assert not plan.looks
        assert {name for name, why in plan.left_out.items() if why == "inside"} == seen != set()


def test_tles_are_planned_for_and_one_that_is_down_is_not():
    tles = [replace(LOW, epoch=START, mean_motion_rev_day=12.5, node_deg=node) for node in range(0, 360, 60)]
    fallen = replace(LOW, epoch=START - 60 * DAY, mean_motion_rev_day=16.3, bstar=0.01)
    plan = make_plan([Target(str(n), tle) for n, tle in enumerate([fallen, *tles])], [], [NIGHT])
    assert plan.left_out["0"] == "re-entered"
    assert plan.looks and all(look.norm_after < look.norm_before for look in plan.looks)


def test_an_object_that_comes_down_within_the_week_is_still_looked_at():
    sinking = [replace(each, orbit=replace(each.orbit, drag_m2_kg=60.0)) for each in targets_of("low", 40)]
    ends = propagate([each.orbit for each in sinking], [[START + HORIZON]] * 40)
    doomed = [each for each, path in zip(sinking, ends, strict=True) if np.isnan(path.states).any()]
    plan = make_plan(doomed, [], [Shift(Radar(TEIDE, field_deg=60), START, START + 6 * HOUR)])
    assert {look.why for look in plan.looks} == {
        "Saves an object that is about to be lost: it comes down within a week."
    }


def test_empty_and_contradictory_requests():
    (target,) = targets_of("leo", 1)
    assert make_plan([], [], [NIGHT]).looks == []
    assert make_plan([target], [], []).left_out == {target.name: "no shift"}
    with pytest.raises(ValueError, match="2 targets or tracklets have the name leo-0"):
        make_plan([target, target], [], [NIGHT])
    with pytest.raises(ValueError, match="two optical shifts of TEIDE overlap"):
        make_plan([target], [], [NIGHT, first_hours(NIGHT, 1)])


def rows_of(write, *arguments):
    write(stream := io.StringIO(), *arguments)
    return list(csv.DictReader(io.StringIO(stream.getvalue())))


def test_a_plan_and_passes_as_csv(crowded):
    looks = [replace(look, target="=cmd()") for look in crowded[3].looks]
    for look, row in zip(looks[::10], rows_of(write_plan, looks)[::10], strict=True):
        times = parse_utc([row["start_utc"], row["time_utc"], row["end_utc"]])
        assert times == pytest.approx(look.track["time"], abs=1e-5, rel=0)
        assert float(row["ra_deg"]) == pytest.approx(look.track[1]["ra_deg"], abs=1e-6)
        assert (row["target"], row["why"], row["magnitude"] == "") == (
            "'=cmd()",
            look.why,
            np.isnan(look.track[1]["magnitude"]),
        )
    found = passes(targets_of("leo", 12), NIGHT)
    rows = rows_of(write_passes, "TEIDE", found)
    assert len(rows) == sum(max(len(each.visible), 1) for each in found)
    assert {(row["outcome"], bool(row["visible_to_utc"])) for row in rows} == {("visible", True), ("shadow", False)}
    assert all(
        row["visible_from_utc"] <= row["time_utc"] <= row["visible_to_utc"] for row in rows if row["visible_to_utc"]
    )
    assert rows_of(write_plan, []) == rows_of(write_passes, "TEIDE", []) == []
