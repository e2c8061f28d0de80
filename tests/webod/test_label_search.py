import pytest

from tests.webod.samples import STATIONS, optical
from webod.common.files import File
from webod.observations import search
from webod.observations.ingest import ingest
from webod.observations.withdrawal import Withdrawal


def found(team, part):
    return sorted(team.tracklets.filter(search.labelled(team, part)).values_list("label", flat=True))


@pytest.mark.parametrize("most", [2, 1000])
def test_a_search_finds_what_reading_every_label_does(team, user, monkeypatch, most):
    monkeypatch.setattr(search, "_MOST_KEYS", most)
    ingest(team, user, [File("stations.csv", STATIONS.encode()), File("night.csv", optical(24).encode())])
    labels = sorted(team.tracklets.values_list("label", flat=True))
    assert len(labels) == 24
    for part in ("t", "1", "T2", "11", "23", "%", "_", "1\nT", "1 ", "none"):
        assert found(team, part) == [label for label in labels if part.upper() in label], part


def test_a_tracklet_is_found_by_the_label_that_it_inherits(team, user, job):
    ingest(team, user, [File("again.csv", optical(7).replace("\nT", "\nHeir").encode())])
    Withdrawal(team.uploads.get(filename="night.csv")).carry_out(user)
    assert (len(found(team, "heir")), found(team, "T1")) == (7, [])
