"""fluxdesign serve."""

import gc
import importlib
import ipaddress
import logging
import signal
import socket
import sys

import uvicorn

from fluxdesign.api.app import create_app
from fluxdesign.api.protocol import TolerantProtocol
from fluxdesign.api.services import Services
from fluxdesign.settings import Settings

GRACE_SECONDS = 3


class _Server(uvicorn.Server):
    services: Services
    address: str

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        gc.freeze()
        print(
            f"fluxdesign is at {self.address} (the API reference is at /docs). Ctrl-C stops it.", flush=True
        )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Callers who wait for a job get its id now, rather than a broken connection later.
        self.services.waiting.closing = True
        await super().shutdown(sockets)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """An offer of HTTP/2 that is passed over needs no warning, and some clients make one in every request."""
    return not str(record.msg).startswith(("Unsupported upgrade request", "No supported WebSocket library"))


def _bind(host: str, port: int, guarded: bool) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not guarded and not ipaddress.ip_address(address[0]).is_loopback:
            sys.exit(
                f"On {host}, anyone on the network could use the service. Set FLUXDESIGN_API_KEYS, or pass "
                "--allow-unauthenticated."
            )
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        sys.exit(f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port.")
    return listener


def serve(settings: Settings, host: str, port: int, workers: int, allow_unauthenticated: bool) -> None:
    listener = _bind(host, port, allow_unauthenticated or bool(settings.api_keys))
    app = create_app(settings, workers)
    app.state.services.store.database.open()
    # Imported now, so that no request waits for it on the event loop.
    importlib.import_module("fluxdesign.operations.reading.projection")
    logging.getLogger("uvicorn.error").addFilter(_is_worth_logging)
    server = _Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            http=TolerantProtocol,
            ws="none",
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
    )
    server.services = app.state.services
    server.address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    for number in (signal.SIGINT, signal.SIGTERM):
        # uvicorn raises the signal again once it has stopped; an orderly stop is a success.
        signal.signal(number, lambda number, frame: sys.exit(0))
    server.run([listener])
