"""Open pages' refreshes take turns, and give way to a click."""

import asyncio

from webod.common import background


def order_of(requests, monkeypatch, longest_turn_s):
    """When each began and ended. A request is its name, its headers and how often it lets others run."""
    monkeypatch.setattr(background, "_LONGEST_TURN_S", longest_turn_s)
    monkeypatch.setattr(background, "_GIVE_WAY_S", 1000)
    events = []

    async def application(scope, receive, send):
        events.append(f"<{scope['name']}")
        await asyncio.sleep(scope["seconds"])
        events.append(f"{scope['name']}>")

    async def all_at_once():
        ordered = background.refresh_in_turn(application)
        scopes = ({"name": n, "headers": [(h, b"1") for h in headers], "seconds": s} for n, headers, s in requests)
        await asyncio.gather(*(ordered(scope, None, None) for scope in scopes))

    asyncio.run(all_at_once())
    return " ".join(events)


def test_a_click_passes_the_queue_which_then_waits_for_it(monkeypatch):
    requests = [("a", [b"x-refresh"], 0), ("b", [b"x-refresh"], 0), ("c", [b"x-refresh"], 0), ("click", [], 0.05)]
    assert order_of(requests, monkeypatch, 1000).endswith("click> <b b> <c c>")


def test_a_slow_refresh_loses_its_turn_but_is_answered(monkeypatch):
    assert order_of([("a", [b"x-refresh"], 0.5), ("b", [b"x-refresh"], 0)], monkeypatch, 0).startswith("<a <b")
