"""A team whose catalog is fit to plan for."""

from dataclasses import replace

import numpy as np

from orbitcore.catalog.objects import Changes
from tests.webod.samples import made_up_object
from webod.catalog.store import StoredCatalog


def object_known_to(metres, number, tracklets, status="reliable"):
    """Its errors are round, and a thousandth of that a second in velocity."""
    item = made_up_object(number, tracklets, status)
    covariance = np.diag([1e-6] * 3 + [1e-12] * 3 + [0] * 4) * metres**2
    return replace(item, orbit=replace(item.orbit, covariance=covariance, push_sigma=0.0))


def store_objects(team, *objects):
    stored = StoredCatalog(team)
    changes = Changes({item.number: item for item in objects}, next_number=9)
    stored.commit(team.tracklets.to_core(), changes, team.jobs.first())
    team.jobs.update(status="done")
    team.refresh_from_db()


def store_sure_and_weak(team):
    """Object 1 is known to 5 mm, and the candidate 2 to 10 m. Two tracklets are left alone."""
    tracklets = team.tracklets.to_core()
    store_objects(team, object_known_to(0.005, 1, tracklets[:2]), object_known_to(10, 2, tracklets[2:4], "candidate"))
