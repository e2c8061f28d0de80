import pytest
from django.core.paginator import Paginator

from webod.common import paginator
from webod.common.paginator import KeysFirst


@pytest.mark.parametrize("look_ahead", [0, 1, 100])
@pytest.mark.parametrize("label", ["", "T1", "none"])
def test_pages_are_those_of_djangos_own_paginator(team, job, monkeypatch, look_ahead, label):
    monkeypatch.setattr(paginator, "_LOOK_AHEAD", look_ahead)
    rows = team.tracklets.filter(label__contains=label).order_by("-kind")
    for number in (1, "2", 3, 4, 0, -1, "x", None, "9" * 30):
        ours, theirs = KeysFirst(rows, 2).get_page(number), Paginator(rows.order_by("-pk"), 2).get_page(number)
        assert (list(ours), ours.number, ours.paginator.count) == (list(theirs), theirs.number, theirs.paginator.count)


def test_a_short_list_is_not_counted_apart(team, job, django_assert_num_queries):
    with django_assert_num_queries(2):
        page = KeysFirst(team.tracklets.all(), 2).get_page(2)
        assert (page.paginator.count, page.previous_page_number(), page.next_page_number()) == (6, 1, 3)


@pytest.mark.parametrize("order", ["link__chi2", "-link__chi2"])
def test_empty_values_come_last_either_way(team, stored, order):
    page = KeysFirst(team.tracklets.order_by(order), 6).page(1)
    assert [hasattr(row, "link") for row in page] == [True] * 4 + [False] * 2
    values = [row.link.chi2 for row in page[:4]]
    assert values == sorted(values, reverse=order.startswith("-"))
