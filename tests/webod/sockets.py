"""A page's WebSocket, for a test that is marked `django_db(transaction=True)`."""

import json

from asgiref.testing import ApplicationCommunicator
from django.conf import settings

from tests.webod.server import PATIENCE_S
from webod.asgi import application


class Socket(ApplicationCommunicator):
    """To the address of a team or a job, with a client's session."""

    def __init__(self, client, row, origin="http://localhost:8000", host="localhost:8000"):
        cookie = client.cookies.get(settings.SESSION_COOKIE_NAME)
        headers = {"host": host, "cookie": cookie and f"{cookie.key}={cookie.value}", "origin": origin}
        scope = {"type": "websocket", "path": f"{row.get_absolute_url()}live/"}
        super().__init__(application, scope | {"headers": [(k.encode(), v.encode()) for k, v in headers.items() if v]})

    async def opens(self):
        await self.send_input({"type": "websocket.connect"})
        return (await self.next())["type"] == "websocket.accept"

    async def next(self):
        return await self.receive_output(PATIENCE_S)

    async def message(self):
        return json.loads((await self.next())["text"])
