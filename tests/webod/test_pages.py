"""What holds for the pages of every app."""

import re
from typing import get_args

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from orbitcore.catalog.objects import Changes, Method, Status
from orbitcore.dynamics.elements import OrbitClass
from orbitcore.pipeline.progress import Stage
from tests.webod.pages import MARKUP, figures, link_last_upload
from tests.webod.samples import STATIONS, made_up_object, optical, post_files
from webod.catalog.models import METHODS, ORBIT_CLASSES, STATUSES
from webod.jobs.kinds import LINKING_STAGES as STAGES


def test_the_pages_have_words_for_all_that_the_pipeline_says():
    assert set(METHODS) == set(get_args(Method))
    assert set(STATUSES) == set(get_args(Status))
    assert set(ORBIT_CLASSES) == set(get_args(OrbitClass))
    assert {*STAGES, "compile"} == set(get_args(Stage))


@pytest.mark.parametrize("route", ["catalog", "tracklets", "jobs"])
def test_an_empty_page_leads_to_the_uploads(client, team, route):
    assert "Upload observations" in client.get(team.url(route)).text


@pytest.mark.parametrize("route", ["catalog", "tracklets", "uploads", "stations", "jobs"])
def test_every_sortable_column_sorts(client, team, stored, route):
    addresses = re.findall(r'href="(\?sort=[^"]+)"', client.get(team.url(route)).text)
    assert {client.get(team.url(route) + address).status_code for address in addresses} == {200}


LISTS = ["overview", "catalog", "catalog-figures", "tracklets", "uploads", "stations", "jobs", "api:object-list"]
OF_AN_OBJECT = ["object", "object-figures", "api:object-detail", "api:object-solutions", "api:object-residuals"]


@pytest.mark.parametrize("route", [[name] for name in LISTS] + [[name, 1] for name in OF_AN_OBJECT], ids=str)
def test_more_rows_take_no_more_queries(client, team, job, stored, route):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert client.get(team.url(*route)).status_code == 200
        return len(captured)

    before = queries()
    post_files(client, team.url("uploads"), {"next.csv": optical(9, day=2)})
    link_last_upload(team, stored, 3)
    spare = [stored.catalog.tracklets[name] for name in list(stored.catalog.tracklets)[:6]]
    stored.commit([], Changes({1: made_up_object(1, spare[:2] + spare[4:])}, next_number=4), job)
    assert queries() == before


def test_names_stay_text_in_pages_plots_and_spreadsheets(client, team, stored):
    files = {"s.csv": STATIONS.replace("TEIDE", MARKUP), "<b>.csv": optical(day=2, label=f"={MARKUP}", station=MARKUP)}
    pages = [post_files(client, team.url("uploads"), files)]
    link_last_upload(team, stored, 3)
    team.catalogobjects.update(catalog_number=5, known_name=MARKUP, designator=MARKUP)
    team.tags.create(object=team.catalogobjects.first(), name=MARKUP)
    routes = [["overview"], ["catalog"], ["tracklets"], ["uploads"], ["stations"], ["jobs"]]
    routes += [["object", 3], ["tracklet", team.tracklets.last().pk]]
    pages += [client.get(team.url(*route)) for route in routes]
    for page in pages:
        assert "<a href=//x" not in page.text + str(figures(page))
        assert "<b>.csv" not in page.text
    drawn = (
        client.get(team.url("object-figures", 3)).json()["residuals"],
        client.get(team.url("object-forecast", 3)).json(),
    )
    assert "<a href=//x" not in str(drawn) and "&lt;a href=//x" in str(drawn)
    assert f"\n'={MARKUP}0," in client.get(team.url("api:object-residuals", 3), {"format": "csv"}).text
    assert f"\n'={MARKUP}0,W000003," in client.get(team.url("export-observations") + "?format=links&unlinked=on").text
