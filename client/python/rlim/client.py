"""One method for each request."""

import contextlib
import os
from pathlib import Path
from typing import Any, Iterable, Mapping, Optional, TypeVar, Union

from . import files
from .connection import DEFAULT_PORT, Connection, Progress
from .errors import RlimError
from .modulation import group_bits, label_bits
from .private_daemon import start_private_daemon
from .progress import ProgressChoice, reporter
from .replies import (Counts, Decoded, Design, Encoded, Info, Job, Reading, Received, Reply, Row,
                      Rate, Score, Sent, Simulation, Taps, Traced, Trained, read_reply)
from .schema import Request
from .stream import Stream
from .sweeps import Sweep, SweepSource
from .tls import is_encrypted
from .values import (Argument, Bits, Numbers, Value, input_options, pack_bits, pack_counts,
                     pack_numbers, pack_parameters, pack_samples, pack_symbols)

FilePath = Union[str, os.PathLike[str]]
Self = TypeVar("Self")


def _read_token(path: FilePath) -> str:
    try:
        raw = Path(path).read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError) as cause:
        raise RlimError("INVALID", f"cannot read the token file {path}: {cause}") from None
    for line in map(str.strip, text.splitlines()):
        if line and not line.startswith("#"):
            return line
    raise RlimError("INVALID", f"the token file {path} holds no token")


def _pilot(symbols: Optional[Bits], messages: Optional[Bits], counts: Optional[Numbers],
           parameters: Mapping[str, Argument]) -> Optional[dict[str, Any]]:
    if symbols is None and messages is None and counts is None:
        return None
    return {"symbols": None if symbols is None
            else pack_symbols(symbols, label_bits(parameters), is_pilot=True),
            "messages": None if messages is None else pack_bits(messages),
            "counts": pack_counts(() if counts is None else counts, parameters)}


class Client:
    """A connection to rlimd, made when first needed and again after it is lost.

    Keyword parameters are those of the command line, with underscores: order=3, noise_variance=0.
    `address`, `token_file` and `ca_file` default to RLIM_SERVER, RLIM_TOKEN_FILE and RLIM_CA_FILE.
    Without an address, and if no daemon runs, it starts a private one; `private` always does. A
    client is for one thread at a time, and makes a new connection after a fork.
    """

    def __init__(self, address: Optional[str] = None, *, token: Optional[str] = None,
                 token_file: Optional[FilePath] = None, timeout: Optional[float] = 60,
                 connect_timeout: float = 5, private: bool = False,
                 ca_file: Optional[FilePath] = None) -> None:
        if private and address:
            raise RlimError("INVALID", "give an address or private=True, not both")
        self._is_private = private
        self._may_start = not address and not os.environ.get("RLIM_SERVER")
        self._address = address or os.environ.get("RLIM_SERVER") or f"127.0.0.1:{DEFAULT_PORT}"
        if ca_file and (private or not is_encrypted(self._address)):
            raise RlimError("INVALID", "ca_file is given, but the address does not start with "
                                       "tls://, so nothing would be encrypted")
        self._ca_file = os.fspath(ca_file) if ca_file else os.environ.get("RLIM_CA_FILE")
        token_file = token_file or os.environ.get("RLIM_TOKEN_FILE")
        self._token = token or (_read_token(token_file) if token_file else None)
        self._timeout = timeout
        self._connect_timeout = connect_timeout
        self._connection: Optional[Connection] = None

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _connect(self) -> Connection:
        if self._connection and self._connection.is_usable():
            return self._connection
        self.close()
        try:
            if not self._is_private:
                self._connection = Connection(self._address, self._connect_timeout,
                                              ca_file=self._ca_file)
        except RlimError as failure:
            if not self._may_start or failure.code != "CONNECTION":
                raise
        if not self._connection:
            self._connection = Connection("a private daemon", 0, start_private_daemon())
        elif self._token:
            self._connection.exchange(Request(authenticate={"token": self._token.encode()}), "done",
                                      self._connect_timeout)
        return self._connection

    def _ask(self, name: str, body: dict[str, Any], expected: Optional[str] = None,
             progress: Optional[Progress] = None) -> Any:
        # MATLAB passes a job's id as a float.
        body = {key: int(value) if isinstance(value, float) and value.is_integer() else value
                for key, value in body.items()}
        try:
            request = Request(**{name: body})
        except (TypeError, ValueError) as cause:
            raise RlimError("INVALID", f"{name}: {cause}") from None
        return self._connect().exchange(request, expected or name, self._timeout, progress)

    def _open(self, kind: type[Reply], name: str, body: dict[str, Any]) -> Stream[Reply]:
        opened = self._ask(name, {**body, "keep_open": True})
        read_reply(kind, opened)  # for its warning
        assert self._connection
        return Stream(self._connection, opened, kind, name, self._timeout)

    def ping(self) -> str:
        """The daemon's version."""
        return str(self._ask("ping", {}).version)

    def stats(self) -> dict[str, Value]:
        return {field.name: value for field, value in self._ask("stats", {}).ListFields()}

    def info(self, **parameters: Argument) -> Info:
        return read_reply(Info, self._ask("info", {"parameters": pack_parameters(parameters)}))

    def encode(self, messages: Bits, *, previous_symbol: bool = False,
               previous_kinds: Iterable[int] = (), **parameters: Argument) -> Encoded:
        """Takes whole blocks of k bits. For bytes of any length, see `encode_bytes`.

        Only isi-free needs the symbol, or the kinds from 0, of the slot that was sent before.
        """
        return read_reply(Encoded, self._ask("encode", {
            "parameters": pack_parameters(parameters), "messages": pack_bits(messages),
            "previous_symbol": bool(previous_symbol),
            "previous_kinds": sum({1 << int(kind) for kind in previous_kinds}) or None}))

    def encode_bytes(self, data: bytes, **parameters: Argument) -> Encoded:
        """Pads with a one and zeros, as `rlim encode --bytes` does. `Decoded.data` undoes that."""
        bits = "".join(f"{byte:08b}" for byte in bytes(data)) + "1"
        code: dict[str, Any] = parameters
        padding = -len(bits) % group_bits(self.info(**code).parameters)
        return self.encode(bits + "0" * padding, **code)

    def decode(self, symbols: Bits, *, report: bool = False, **parameters: Argument) -> Decoded:
        """Decodes hard bits."""
        return read_reply(Decoded, self._ask("decode", {
            "parameters": pack_parameters(parameters),
            "symbols": pack_symbols(symbols, label_bits(parameters)), "report": bool(report)}))

    def decode_counts(self, counts: Numbers, *, pilot: Optional[Bits] = None,
                      pilot_messages: Optional[Bits] = None, pilot_counts: Optional[Numbers] = None,
                      report: bool = False, priors: Optional[Numbers] = None,
                      **parameters: Argument) -> Decoded:
        """A pilot is given as the symbols sent or as their messages. Without `pilot_counts` it is
        the start of `counts`. With soft=True the reply has `ratios`, and `priors` may be given."""
        return read_reply(Decoded, self._ask("decode", {
            "parameters": pack_parameters(parameters), "counts": pack_counts(counts, parameters),
            "pilot": _pilot(pilot, pilot_messages, pilot_counts, parameters),
            "priors": pack_numbers(() if priors is None else priors), "report": bool(report)}))

    def open_decode(self, *, pilot: Optional[Bits] = None, pilot_messages: Optional[Bits] = None,
                    pilot_counts: Optional[Numbers] = None, report: bool = False,
                    **parameters: Argument) -> Stream[Decoded]:
        return self._open(Decoded, "decode", {
            "parameters": pack_parameters(parameters),
            "pilot": _pilot(pilot, pilot_messages, pilot_counts, parameters),
            "report": bool(report)})

    def train(self, counts: Numbers, *, pilot: Optional[Bits] = None,
              pilot_messages: Optional[Bits] = None, **parameters: Argument) -> Trained:
        return read_reply(Trained, self._ask("train", {
            "parameters": pack_parameters(parameters),
            "pilot": _pilot(pilot, pilot_messages, counts, parameters)}))

    def channel(self, symbols: Bits, **parameters: Argument) -> Counts:
        return read_reply(Counts, self._ask("channel", {
            "parameters": pack_parameters(parameters),
            "symbols": pack_symbols(symbols, label_bits(parameters))}))

    def taps(self, **parameters: Argument) -> Taps:
        """The chance that a molecule is counted in each slot."""
        return read_reply(Taps, self._ask("taps", {"parameters": pack_parameters(parameters)}))

    def open_channel(self, **parameters: Argument) -> Stream[Counts]:
        return self._open(Counts, "channel", {"parameters": pack_parameters(parameters)})

    def read(self, file: Union[FilePath, bytes], kind: str = "numbers",
             **parameters: Argument) -> Reading:
        """A file's times and values, as `rlim read` gives them. `kind` may also be "samples",
        "counts", "response" or "bits". The parameters are those of its flags: column=2."""
        sent = pack_parameters({name: parameters[name] for name in parameters if name != "sheet"})
        loaded = files.convert(files.load("file", file), kind,
                               {**input_options(parameters), **sent.get("timing", {})})
        if not loaded.is_plain:
            return read_reply(Reading, self._ask("read", {
                "parameters": sent, "file": loaded.fields(), "kind": kind}))
        if set(sent) - {"input", "timing"} or kind == "codebook":
            raise RlimError("INVALID", "read takes only what chooses a file's times and values")
        rows = ([[float(bit)] for bit in "".join(loaded.data.decode().split())] if kind == "bits"
                else files.plain_rows(loaded))
        return Reading([row[0] for row in rows if len(row) > 1], [row[-1] for row in rows],
                       "\n".join(loaded.notes), ". Also, ".join(loaded.warnings) or None)

    def trace(self, values: Numbers, times: Optional[Numbers] = None, *, pilot: Bits,
              save_profile: bool = False, priors: Optional[Numbers] = None,
              **parameters: Argument) -> Traced:
        """`times` are in seconds; leave them out and give sample_rate for evenly spaced values.

        With `save_profile` the reply's `profile` is text to keep, and to give as `profile` later.
        With soft=True the reply has `ratios`, and `priors` may be given.
        """
        return read_reply(Traced, self._ask("trace", {
            "parameters": pack_parameters(parameters), "pilot": pack_bits(pilot),
            "priors": pack_numbers(() if priors is None else priors),
            "save_profile": bool(save_profile) or None, **pack_samples(values, times)}))

    def open_trace(self, *, pilot: Bits, save_profile: bool = False,
                   **parameters: Argument) -> Stream[Traced]:
        return self._open(Traced, "trace", {
            "parameters": pack_parameters(parameters), "pilot": pack_bits(pilot),
            "save_profile": bool(save_profile) or None})

    def send(self, data: Union[bytes, str], **parameters: Argument) -> Sent:
        """The symbols of the frames that carry `data`. Text is sent as UTF-8."""
        if not isinstance(data, (bytes, bytearray, memoryview, str)):
            raise RlimError("INVALID", f"send takes bytes or text, not {type(data).__name__}")
        return read_reply(Sent, self._ask("send", {
            "parameters": pack_parameters(parameters),
            "data": data.encode() if isinstance(data, str) else bytes(data)}))

    def receive(self, values: Numbers, times: Optional[Numbers] = None, *, report: bool = False,
                save_profile: bool = False, **parameters: Argument) -> Received:
        """Finds frames in samples, which need `slot` or a `profile`.

        `data` holds only bytes that passed their check; `complete` says whether that was all.
        `report` adds the frames' symbols as they were first read, with their margins.
        """
        return read_reply(Received, self._ask("receive", {
            "parameters": pack_parameters(parameters), "report": bool(report) or None,
            "save_profile": bool(save_profile) or None, **pack_samples(values, times)}))

    def receive_counts(self, counts: Numbers, **parameters: Argument) -> Received:
        """The same for counts, one a slot. The channel is learned unless it is given."""
        return read_reply(Received, self._ask("receive", {
            "parameters": pack_parameters(parameters), "counts": pack_numbers(counts)}))

    def open_receive(self, *, report: bool = False, save_profile: bool = False,
                     **parameters: Argument) -> Stream[Received]:
        """Takes samples if there is a `slot` or a `profile`, and otherwise counts."""
        return self._open(Received, "receive", {
            "parameters": pack_parameters(parameters), "report": bool(report) or None,
            "save_profile": bool(save_profile) or None})

    def score(self, sent: Bits, received: Bits) -> Score:
        return read_reply(Score, self._ask("score", {"sent": pack_bits(sent),
                                                     "received": pack_bits(received)}))

    def simulate(self, *, progress: ProgressChoice = None,
                 **parameters: Argument) -> Simulation:
        """`progress` is called with the share done. An exception from it cancels the simulation."""
        body = {"parameters": pack_parameters(parameters), "progress": True}
        return read_reply(Simulation, self._ask("simulate", body, progress=reporter(progress)))

    def rate(self, *, progress: ProgressChoice = None, **parameters: Argument) -> Rate:
        """The information rate of a channel, with uncoded symbols unless a code is named."""
        body = {"parameters": pack_parameters(parameters), "progress": True}
        return read_reply(Rate, self._ask("rate", body, progress=reporter(progress)))

    def design(self, *, target_ber: Optional[float] = None, minimise: Optional[str] = None,
               max_table_bytes: Optional[int] = None, consider: Optional[str] = None,
               progress: ProgressChoice = None, **parameters: Argument) -> Design:
        """The best codes for a channel. With `target_ber`, also the fewest molecules or the
        shortest interval that reaches it, as `minimise` says. `consider` adds "levels", "ppm" or
        "levels,ppm" to the search."""
        return read_reply(Design, self._ask("design", {
            "parameters": pack_parameters(parameters), "target_ber": target_ber,
            "minimise": minimise, "max_table_bytes": max_table_bytes, "consider": consider},
            progress=reporter(progress)))

    def submit(self, sweep: Sweep, *, key: Optional[str] = None, shard: tuple[int, int] = (0, 1),
               source_name: Optional[str] = None, check_only: bool = False) -> Job:
        """`sweep` is a dict, the path of a sweep file, or its text. The files that it names are
        sent along. A retry with the same `key` gives the same job."""
        source = SweepSource.of(sweep)
        body: dict[str, Any] = {"sweep": source.content, "source_name": source_name or source.name}
        if source.may_name_files():
            named = self._ask("job_submit", {**body, "list_files": True}, "job").files
            body["files"] = [source.attach(file.kind, file.label) for file in named]
        return read_reply(Job, self._ask("job_submit", {
            **body, "key": key, "shard_index": shard[0], "shard_count": shard[1],
            "check_only": bool(check_only)}, "job"))

    def sweep(self, sweep: Sweep, *, progress: ProgressChoice = None) -> list[Row]:
        """Runs a sweep and gives its rows. An exception from `progress`, or Ctrl-C, cancels it."""
        job = self.submit(sweep).job
        try:
            self.watch(job, progress)
            rows = self.result(job)
        except RlimError:
            raise  # the job is safe in the daemon, and may go on
        except BaseException:
            with contextlib.suppress(RlimError):
                self.delete(job)
            raise
        self.delete(job)
        return rows

    def jobs(self) -> list[Job]:
        return [read_reply(Job, job) for job in self._pages("job_list", {}, "after", "jobs")]

    def job(self, job: int) -> Job:
        return read_reply(Job, self._ask("job_show", {"job": job}, "job"))

    def watch(self, job: int, progress: ProgressChoice = None) -> Job:
        """Returns when the job is done or cancelled."""
        return read_reply(Job, self._ask("job_watch", {"job": job}, "job", reporter(progress)))

    def result(self, job: int) -> list[Row]:
        """The rows as far as the job has got."""
        return [read_reply(Row, row)
                for row in self._pages("job_result", {"job": job}, "first_row", "rows")]

    def cancel(self, job: int) -> Job:
        return read_reply(Job, self._ask("job_cancel", {"job": job}, "job"))

    def delete(self, job: int) -> None:
        self._ask("job_delete", {"job": job}, "done")

    def _pages(self, name: str, body: dict[str, Any], cursor: str, items: str) -> list[Any]:
        page = self._ask(name, body)
        found = list(getattr(page, items))
        while page.HasField("next"):
            page = self._ask(name, {**body, cursor: page.next})
            found += getattr(page, items)
        return found
