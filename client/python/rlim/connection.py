"""Frames over a socket, with deadlines."""

import os
import select
import socket
import ssl
import time
from typing import Any, Callable, Optional

from google.protobuf.message import DecodeError

from .errors import RlimError
from .schema import ERROR_NAMES, Response
from .tls import TLS_ALERT, TLS_PREFIX, encrypt, has_news, is_encrypted

DEFAULT_PORT = 7546
DEFAULT_TLS_PORT = 7547
LARGEST_FRAME = 64 << 20
# A wait that ends this long after its deadline was suspended, as by Ctrl-Z, and is tried again.
SUSPENDED_S = 0.5
GRACE_S = 5

Progress = Callable[[float], None]


def _open_socket(address: str, timeout: float, ca_file: Optional[str]) -> socket.socket:
    if address.startswith(("unix:", "/")):
        if not hasattr(socket, "AF_UNIX"):
            raise RlimError("INVALID", "this system has no Unix sockets")
        opened = socket.socket(socket.AF_UNIX)
        try:
            opened.settimeout(timeout)
            opened.connect(address.removeprefix("unix:"))
        except OSError:
            opened.close()
            raise
        return opened
    place, port = ((address[len(TLS_PREFIX):], str(DEFAULT_TLS_PORT)) if is_encrypted(address)
                   else (address, str(DEFAULT_PORT)))
    has_port = ":" in place and not place.endswith("]")
    host, _, port = place.rpartition(":") if has_port else (place, "", port)
    if not host or not port.isdecimal() or int(port) > 65535:
        raise RlimError("INVALID", f"the address {address!r} must be HOST:PORT, [IPV6]:PORT or "
                                   "unix:PATH, or tls://HOST:PORT")
    opened = socket.create_connection((host.strip("[]"), int(port)), timeout)
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    return encrypt(opened, address, host.strip("[]"), ca_file) if is_encrypted(address) else opened


class Connection:
    """One socket. After anything but a reply or a refusal it is closed for good."""

    def __init__(self, address: str, timeout: float, adopted: Optional[socket.socket] = None,
                 ca_file: Optional[str] = None) -> None:
        self._address = address
        self._owner = os.getpid()
        self._last_id = 0
        self._deadline: Optional[float] = None
        try:
            self._socket = adopted or _open_socket(address, timeout, ca_file)
        except OSError as cause:
            raise self._lost(cause) from cause

    def close(self) -> None:
        self._socket.close()

    def is_usable(self) -> bool:
        """Between requests a daemon has nothing to say, except that it has gone. After a fork,
        two processes on one socket would take each other's replies."""
        if self._socket.fileno() < 0 or self._owner != os.getpid():
            return False
        if isinstance(self._socket, ssl.SSLSocket):
            return not has_news(self._socket)
        if hasattr(select, "poll"):
            poller = select.poll()
            poller.register(self._socket, select.POLLIN)
            return not poller.poll(0)
        return not select.select([self._socket], [], [], 0)[0]

    def exchange(self, request: Any, expected: str, timeout: Optional[float],
                 progress: Optional[Progress] = None) -> Any:
        """Returns the body of the reply. Each progress report starts the time-out afresh."""
        if self._owner != os.getpid():
            raise RlimError("CONNECTION", "this stream belongs to the process that opened it")
        self._last_id += 1
        request.id = self._last_id
        try:
            response = self._converse(request, timeout, progress)
            kind = response.WhichOneof("body")
            if kind != "error" and (kind != expected or response.id != request.id):
                raise RlimError("PROTOCOL", f"the answer from {self._address} does not fit the "
                                            "request")
        except BaseException:
            # Also on Ctrl-C: the reply is still on its way, and closing cancels a simulation.
            self.close()
            raise
        if kind != "error":
            return getattr(response, expected)
        code = ERROR_NAMES.get(response.error.code, "UNKNOWN")
        if response.id != request.id or code == "UNAUTHENTICATED":
            self.close()
        raise RlimError(code, str(response.error.message))

    def _converse(self, request: Any, timeout: Optional[float],
                  progress: Optional[Progress]) -> Any:
        self._allow(timeout)
        self._send(request.SerializeToString())
        while True:
            response = self._receive()
            if not (progress and response.HasField("progress") and response.id == request.id):
                return response
            progress(response.progress.done)
            self._allow(timeout)

    def _lost(self, cause: OSError) -> RlimError:
        if isinstance(cause, socket.timeout):
            return RlimError("TIMEOUT", f"rlimd at {self._address}: no answer in time")
        return RlimError("CONNECTION", f"rlimd at {self._address}: {cause}")

    def _allow(self, timeout: Optional[float]) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout

    def _was_suspended(self) -> bool:
        if self._deadline is None or time.monotonic() < self._deadline + SUSPENDED_S:
            return False
        self._allow(GRACE_S)
        return True

    def _arm(self) -> None:
        self._was_suspended()
        left = None if self._deadline is None else self._deadline - time.monotonic()
        if left is not None and left <= 0:
            raise socket.timeout()
        self._socket.settimeout(left)

    def _send(self, message: bytes) -> None:
        if len(message) > LARGEST_FRAME:
            raise RlimError("LIMIT", f"the request takes {len(message)} bytes, more than a frame "
                                     "can hold; send less at a time")
        try:
            self._arm()
            self._socket.sendall(len(message).to_bytes(4, "big") + message)
        except (ConnectionError, ssl.SSLEOFError, ssl.SSLZeroReturnError):
            pass  # A daemon that hangs up in mid-request may have said why.
        except OSError as cause:
            raise self._lost(cause) from cause

    def _read(self, size: int) -> bytes:
        data = bytearray()
        try:
            while len(data) < size:
                self._arm()
                try:
                    chunk = self._socket.recv(min(size - len(data), 1 << 20))
                except socket.timeout:
                    if self._was_suspended():
                        continue
                    raise
                if not chunk:
                    raise ConnectionError("the connection was closed")
                data += chunk
        except OSError as cause:
            raise self._lost(cause) from cause
        return bytes(data)

    def _receive(self) -> Any:
        size = int.from_bytes(self._read(4), "big")
        if size >> 16 == TLS_ALERT << 8 | 3:
            raise RlimError("PROTOCOL", f"rlimd at {self._address}: it speaks TLS; start the "
                                        f"address with {TLS_PREFIX}")
        try:
            if size <= LARGEST_FRAME:
                return Response.FromString(self._read(size))
        except DecodeError:
            pass
        raise RlimError("PROTOCOL", f"the answer from {self._address} is not in rlimd's protocol")
