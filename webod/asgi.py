"""The web application: pages over HTTP, live updates over WebSockets."""

import logging

from channels.routing import ProtocolTypeRouter, URLRouter
from channels.sessions import SessionMiddlewareStack
from django.core.asgi import get_asgi_application

from webod.common.background import refresh_in_turn
from webod.common.body_limit import limit_body
from webod.common.outages import answer_full_disk, in_one_line

pages = limit_body(refresh_in_turn(answer_full_disk(get_asgi_application())))
logging.getLogger("django.request").addFilter(in_one_line)

from webod.urls import websocket_urlpatterns  # noqa: E402 (models load only once Django is set up)

application = ProtocolTypeRouter({"http": pages, "websocket": SessionMiddlewareStack(URLRouter(websocket_urlpatterns))})
