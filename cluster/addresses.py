"""Checking that a cluster answers at an address, before Ray is given it."""

import os
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from housecarlo.core.errors import InputError

CONNECT_SECONDS = 5
_SETTINGS_FRAME = b"\x04"
_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes(3) + _SETTINGS_FRAME + bytes(5)


def reach(address: str, default_port: int) -> tuple[str, int]:
    """Connect to an address once, and return its host and port.

    Raises an InputError at once if nothing answers, whereas Ray itself would retry for minutes.
    """
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port or default_port
    except ValueError:
        host = None
    if not host:
        raise InputError(f"{address!r} is not an address. Give a host and port, like head.example.org:{default_port}.")
    try:
        socket.create_connection((host, port), CONNECT_SECONDS).close()
    except OSError as error:
        raise InputError(f"cannot reach a Ray cluster at {host}:{port}: {error.strerror or 'no answer'}.") from None
    return host, port


def check_speaks_grpc(host: str, port: int) -> None:
    """Raise an InputError unless the port answers an HTTP/2 greeting, as a Ray head does.

    Ray would wait for ever at a port that accepts connections but is no head, such as the dashboard's. The check is
    skipped when Ray uses TLS.
    """
    if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
        return
    with suppress(OSError), socket.create_connection((host, port), CONNECT_SECONDS) as connection:
        connection.sendall(_HTTP2_GREETING)
        if connection.recv(9, socket.MSG_WAITALL)[3:4] == _SETTINGS_FRAME:
            return
    raise InputError(
        f"something answers at {host}:{port}, but not a Ray head, whose port is usually 6379. "
        "A dashboard's address starts with http://, and is for jobs."
    )
