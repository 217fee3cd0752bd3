"""Tell systemd how the service is doing, if it is listening."""

import contextlib
import os
import socket


def tell(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as own:
            own.setblocking(False)
            own.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)
