"""Where the app listens."""

import errno
import socket

from fishery_abm.core.errors import InputError, quoted


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"{port} is not a port. Give one from 1024 to 65535, or 0 for any that is free.")
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is taken, perhaps by an earlier `fishery app`. Stop that, or choose another with --port."
            ) from None
        raise InputError(f"cannot listen on {quoted(host)}, port {port}: {error.strerror}.") from None
    # Or each frame would wait 40 ms for the message before it to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
