"""Who sees what: a walk over every route as every kind of visitor. See walk.py, and test_sockets.py too."""

import pkgutil
import re
from contextlib import contextmanager
from importlib import import_module
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import pytest
from asgiref.sync import async_to_sync
from django.apps import apps
from django.core.management import call_command
from django.db import transaction
from django.db.models import Q
from django.test import Client
from django.urls import URLResolver, get_resolver, is_valid_path
from rest_framework.relations import RelatedField
from rest_framework.serializers import Serializer

from tests.webod.samples import furnished_team
from webod.common.api import TeamRowField
from webod.common.models import Secret
from webod.operations.models import EarthTables
from webod.teams.models import Team, TeamRow, Token, User
from webod.teams.roles import Role

LISTS = [
    import_module(f"tests.webod.routes.{module.name}")
    for module in pkgutil.iter_modules([str(Path(__file__).with_name("routes"))])
]
ROUTES = {route.name: route for module in LISTS for route in module.ROUTES}
each_route = pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)

OPEN_TO_ALL = {"first-account", "join", "sign-in", "api:reference", "api:schema", "api:unknown"}
PERSONAL = {"home", "sign-out", "password", "teams", "tokens", "token-revoke", "example"}
PERSONAL |= {"api:me", "api:team-list", "api:join", "api:token-list", "api:token-detail"}

# What the public is never shown: members, files, comments, tags, invitations and the station's position.
PRIVATE = [f"piazzi-{word}" for word in ("founder", "viewer", "owner", "night", "remark", "tag", "guest")]
PRIVATE += ["28.3141", "16.5432"]

pytestmark = pytest.mark.django_db


def all_routes(patterns, address="", namespace=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            inner = f"{pattern.namespace}:" if pattern.namespace else namespace
            yield from all_routes(pattern.url_patterns, address + str(pattern.pattern), inner)
        else:
            yield f"{namespace}{pattern.name}", address + str(pattern.pattern), pattern.callback


EVERY_ROUTE = {name: (address, view) for name, address, view in all_routes(get_resolver().url_patterns)}
VIEWS = {name: view for name, (address, view) in EVERY_ROUTE.items() if "<slug:team>" in address}
TEAM_MODELS = [model for model in apps.get_models() if issubclass(model, TeamRow)]


def methods(route):
    view = VIEWS[route.name]
    if not hasattr(view, "cls"):
        return ["get", "post"]
    known = ("get", "post", "put", "patch", "delete")
    return [name for name in known if name in getattr(view, "actions", ()) or hasattr(view.cls, name)]


def is_page_without_form(route):
    return route.write is None and not route.name.startswith("api:")


def has_files(data):
    return any(hasattr(value, "read") for value in data.values())


class Visitor:
    """Uses pages with a session, and the API with a token."""

    def __init__(self, user=None):
        self.user, self.browser, self.script = user, Client(), Client()
        if user:
            self.browser.force_login(user)
            self.script = Client(headers={"Authorization": f"Bearer {user.tokens.create(name='walk').secret}"})

    def send(self, method, route, team, args=None, data=None):
        team.walker = self.user if self.user in team.members.all() else team.members.first()
        url = team.url(route.name, *(route.args(team) if args is None else args))
        data = route.data(team) if data is None else data
        if not route.name.startswith("api:"):
            return getattr(self.browser, method)(url, data)
        if method == "get" or has_files(data):
            return getattr(self.script, method)(url, data)
        return getattr(self.script, method)(url, data, content_type="application/json")

    def tries(self, *request, **options):
        with undone():
            return self.send(*request, **options)


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@pytest.fixture(scope="module")
def world(django_db_setup, django_db_blocker):
    """Two teams with the same kinds of rows. Made once, since the walk undoes each request."""
    with django_db_blocker.unblock(), undone():
        founder, rival = User.objects.create_user("piazzi-founder"), User.objects.create_user("eve")
        team, rivals = furnished_team("Piazzi", founder), furnished_team("Rivals", rival, number=101)
        team.walker, rivals.walker, members = founder, rival, {}
        for role in list(Role)[1:]:
            user = User.objects.create_user(f"piazzi-{role.name.lower()}")
            team.memberships.create(user=user, role=role)
            members[role] = Visitor(user)
        for module in LISTS:
            if hasattr(module, "furnish"):
                module.furnish(team, founder)
                module.furnish(rivals, rival)
        yield SimpleNamespace(team=team, rivals=rivals, members=members, rival=Visitor(rival), stranger=Visitor())


@pytest.fixture(autouse=True)
def only_team_row_fields(monkeypatch):
    """No serializer that reads a body in the walk has a field that looks beyond the team, sent or not."""
    read = Serializer.to_internal_value

    def checked(serializer, data):
        for field in serializer.fields.values():
            inner = getattr(field, "child_relation", None) or getattr(field, "child", field)
            assert field.read_only or isinstance(inner, TeamRowField) or not isinstance(inner, RelatedField), field
        return read(serializer, data)

    monkeypatch.setattr(Serializer, "to_internal_value", checked)


def is_asked_to_sign_in(response):
    return response.status_code == 401 or response.get("Location", "").startswith("/sign-in/")


def is_served(response):
    """A form that is sent empty may well be refused, but not for who sent it."""
    return response.status_code in (200, 201, 202, 204, 302, 400, 409, 415) and not is_asked_to_sign_in(response)


def text_of(response):
    async def streamed():
        return b"".join([part async for part in response])

    content = async_to_sync(streamed)() if getattr(response, "is_async", False) else response.getvalue()
    return content.decode(errors="replace").lower()


def linked_routes(response):
    links = re.findall(r'"(/teams/piazzi/[^"?#]*)', response.getvalue().decode(errors="replace"))
    return {match.view_name for link in links if (match := is_valid_path(link.replace("{}", "1")))}


def rows_of(team):
    """All that a team has, and every row of another team that points to any of it."""
    rows = []
    for model in TEAM_MODELS:
        keys = [field for field in model._meta.concrete_fields if field.related_model in TEAM_MODELS]
        pointing = Q(*((f"{key.name}__team", team) for key in keys), team=team, _connector="OR")
        rows += model.objects.filter(pointing).order_by("pk").values_list()
    return repr(rows)


def test_every_route_is_walked():
    assert VIEWS.keys() == ROUTES.keys(), "list each route in its app's file under tests/webod/routes"
    assert EVERY_ROUTE.keys() - VIEWS.keys() == OPEN_TO_ALL | PERSONAL


@pytest.mark.parametrize("name", sorted(OPEN_TO_ALL | PERSONAL))
def test_a_route_outside_the_teams_shows_nothing_of_them(world, name):
    url = "/" + re.sub("<.*?>", "1", EVERY_ROUTE[name][0])
    response = world.stranger.browser.get(url)
    assert is_asked_to_sign_in(response) == (name in PERSONAL)
    assert "piazzi" not in text_of(response)
    assert "piazzi" not in text_of(world.rival.browser.get(url))


@each_route
def test_a_member_is_served_as_far_as_their_role_goes(world, route):
    served = set()
    for method in methods(route):
        for role, member in world.members.items():
            if method == "post" and "get" in served and is_page_without_form(route) and role >= route.read:
                continue  # it would only be rendered again
            response = member.tries(method, route, world.team)
            assert "default-src 'self'" in response["Content-Security-Policy"]
            if role < route.needs(method):
                assert response.status_code == 403, (method, role)
            elif response.status_code != 405:
                assert is_served(response), (method, role, response)
                assert "rivals" not in text_of(response)
                served.add(method)
    assert served


@pytest.mark.long_on_postgres
@each_route
def test_a_closed_team_does_not_exist_to_others(world, route):
    for method in methods(route):
        assert is_asked_to_sign_in(world.stranger.tries(method, route, world.team))
        response = world.rival.tries(method, route, world.team)
        assert response.status_code == 404
        assert "piazzi" not in text_of(response)


@pytest.mark.long_on_postgres
@each_route
def test_the_public_reads_an_open_catalog_and_no_more(world, route):
    Team.objects.update(is_public=True)
    for method in methods(route):
        stranger, rival = (visitor.tries(method, route, world.team) for visitor in (world.stranger, world.rival))
        if route.needs(method) > Role.PUBLIC:
            assert is_asked_to_sign_in(stranger) and rival.status_code == 403
        else:
            for response in (stranger, rival):
                assert is_served(response)
                assert [word for word in PRIVATE if word in text_of(response)] == []
                assert [name for name in linked_routes(response) if ROUTES[name].read > Role.PUBLIC] == []


@pytest.mark.long_on_postgres
@each_route
def test_a_row_is_not_found_under_another_team(world, route):
    args = route.args(world.team)
    if args != route.args(world.rivals):
        for method in methods(route):
            assert world.rival.tries(method, route, world.rivals, args).status_code in (404, 405)
            huge = [10**30 if isinstance(arg, int) else arg for arg in args]
            assert world.rival.tries(method, route, world.rivals, huge).status_code in (404, 405)


@pytest.mark.long_on_postgres
@each_route
def test_another_teams_row_in_a_query_or_body_is_neither_read_nor_changed(world, route):
    if has_files(route.data(world.team)) or route.data(world.team) == route.data(world.rivals):
        return
    before = rows_of(world.team)
    for method, (name, value) in product(methods(route), route.data(world.team).items()):
        with undone():
            response = world.rival.send(method, route, world.rivals, data=route.data(world.rivals) | {name: value})
            assert response.status_code < 500
            assert "piazzi" not in text_of(response) or "piazzi" in str(value).lower()
            assert rows_of(world.team) == before


@each_route
def test_odd_input_is_no_server_error(world, route):
    for method, name in product(methods(route), route.data(world.team)):
        is_json = method != "get" and route.name.startswith("api:") and not has_files(route.data(world.team))
        for odd in [10**30, "\0²", *([None, [[]], {"a": 1}] if is_json else [])]:
            data = route.data(world.team) | {name: odd}
            assert world.members[Role.OWNER].tries(method, route, world.team, data=data).status_code < 500


def test_every_row_belongs_to_a_team():
    ours = {model for model in apps.get_models() if model.__module__.startswith("webod.")}
    assert ours - set(TEAM_MODELS) == {Team, User, Token, Secret, EarthTables}


def test_the_migrations_match_the_models():
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)  # exits if they do not
