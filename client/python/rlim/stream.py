"""Requests that go on."""

from typing import Any, Generic, Optional, TypeVar, Union

from .connection import Connection
from .errors import RlimError
from .modulation import label_bits
from .replies import Reply, read_reply
from .schema import Request
from .values import Bits, Numbers, pack_counts, pack_samples, pack_symbols, unpack_parameters

Self = TypeVar("Self")


class Stream(Generic[Reply]):
    """A request that goes on. It ends with its connection, or a failed push."""

    def __init__(self, connection: Connection, opened: Any, kind: type[Reply], name: str,
                 timeout: Optional[float]) -> None:
        self._connection = connection
        self._number = opened.stream
        self._takes_samples = opened.parameters.timing.HasField("slot")
        self._parameters = unpack_parameters(opened.parameters)
        self._kind = kind
        self._name = name
        self._timeout = timeout
        self._is_open = True

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def push(self, data: Union[Bits, Numbers], times: Optional[Numbers] = None, *,
             last: bool = False) -> Reply:
        """Takes counts, symbols, or values with their times, and gives what has been decided."""
        body = pack_samples(data if self._takes_samples else (), times)
        if self._name == "channel":
            body["symbols"] = pack_symbols(data, label_bits(self._parameters))
        elif not self._takes_samples:
            body["counts"] = pack_counts(data, self._parameters)
        return self._push(body, last)

    def push_text(self, text: Union[bytes, str], *, last: bool = False) -> Reply:
        """Takes a file's or a serial port's bytes, cut anywhere, for a trace or a reception."""
        if not isinstance(text, (bytes, bytearray, memoryview, str)):
            raise RlimError("INVALID", f"push_text takes bytes or text, not {type(text).__name__}")
        return self._push({"text": text.encode() if isinstance(text, str) else bytes(text)}, last)

    def _push(self, body: dict[str, Any], last: bool) -> Reply:
        self._is_open = False
        reply = self._connection.exchange(
            Request(push={"stream": self._number, "last": bool(last), **body}), self._name,
            self._timeout)
        self._is_open = not last
        return read_reply(self._kind, reply)

    def finish(self) -> Reply:
        """Decides what is left, and closes the stream."""
        return self.push((), last=True)

    def close(self) -> None:
        """Drops what has not been decided."""
        if self._is_open and self._connection.is_usable():
            self._connection.exchange(Request(close_stream={"stream": self._number}), "done",
                                      self._timeout)
        self._is_open = False
