"""The web server, on a listening socket inherited from the supervisor.

It loads while the supervisor prepares the database, and then waits until that closes the other end of a pipe.
"""

import gc
import os
import socket
import sys

import click
import uvicorn

from webod.installation import https_url
from webod.processes.starting import set_up_django

if __name__ == "__main__":
    listener, gate = map(int, sys.argv[1:])
    gc.disable()
    try:
        set_up_django()
    except click.ClickException:  # the supervisor meets the same fault, tells of it and stops this process
        os.read(gate, 1)
        raise
    sys.setswitchinterval(0.001)  # after each query a page waits so long for a thread that computes
    config = uvicorn.Config(
        "webod.asgi:application",
        # Without a proxy, these headers would let a visitor claim a new address for each guess at a password.
        proxy_headers=bool(https_url()),
        forwarded_allow_ips=os.environ.get("WEBOD_PROXY", "127.0.0.1,::1"),
        server_header=False,
        lifespan="off",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=3,
        ws_max_size=1024,  # browsers only listen
    )
    config.load()
    from webod.operations import earth_tables  # models load only once Django is set up

    os.read(gate, 1)
    earth_tables.follow()
    gc.freeze()  # or each full collection walks through all that was imported, while pages wait
    gc.enable()
    uvicorn.Server(config).run([socket.socket(fileno=listener)])
