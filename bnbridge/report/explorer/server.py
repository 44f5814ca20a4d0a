"""A server that only this machine can reach."""

import errno
import socket

from flask import Flask
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from bnbridge.errors import InputError

_LOOPBACK = "127.0.0.1"


class _Quiet(WSGIRequestHandler):
    def log_request(self, *_: object) -> None:
        pass


def listen(port: int) -> socket.socket:
    """A listening socket on the loopback address."""
    if not isinstance(port, int) or not 0 <= port <= 65535:
        raise InputError(f"A port is a whole number from 0 to 65535, not {port!r}.")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = "is taken" if error.errno == errno.EADDRINUSE else "may not be used"
        raise InputError(
            f"Port {port} {cause}. Choose another with --port, or --port 0 for any free one."
        ) from None


def server_on(listener: socket.socket, app: Flask) -> BaseWSGIServer:
    """It has its own copy of the socket, and a thread for each request, so that none waits."""
    port, descriptor = listener.getsockname()[1], listener.fileno()
    return make_server(_LOOPBACK, port, app, threaded=True, request_handler=_Quiet, fd=descriptor)
