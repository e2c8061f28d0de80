"""The web server, on a listening socket inherited from the supervisor."""

import socket
import sys

import uvicorn

if __name__ == "__main__":
    config = uvicorn.Config(
        "webod.asgi:application",
        lifespan="off",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=3,
        ws_max_size=1024,  # browsers only listen
    )
    uvicorn.Server(config).run([socket.socket(fileno=int(sys.argv[1]))])
