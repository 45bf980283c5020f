"""Running rlimd and rlim, and speaking raw frames. Everything listens on loopback."""
import functools
import os
import select
import signal
import socket
import ssl
import subprocess
import time
from pathlib import Path

from rlim import Client
from rlim.schema import ERROR_NAMES, Request, Response

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("RLIM_BUILD", ROOT / "build" / "release"))
DATA = ROOT / "tests" / "data"
QUICK = ROOT / "config" / "sweeps" / "quick.yaml"
PROFILE = ROOT / "config" / "sweeps" / "channels" / "rig.json"
PATIENCE = 120  # only a guard against hangs

for variable in ("RLIM_SERVER", "RLIM_TOKEN_FILE", "RLIM_CA_FILE", "JOURNAL_STREAM",
                 "STATE_DIRECTORY"):
    os.environ.pop(variable, None)


def wait_for(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


def read_until(terminal, ending):
    """What was written up to `ending`; a terminal may hand it over in pieces, and late."""
    heard = b""
    while ending not in heard and select.select([terminal], [], [], PATIENCE)[0]:
        heard += os.read(terminal, 4096)
    return heard


def run(*arguments, input="", status=0, **options):
    """Runs a program, and checks its exit status."""
    done = subprocess.run([str(argument) for argument in arguments], input=input, timeout=600,
                          capture_output=True, text=isinstance(input, str), **options)
    assert done.returncode == status, f"{arguments}: {done.returncode}\n{done.stderr[-3000:]}"
    return done


def private(*arguments, **options):
    return run(BUILD / "rlim", *arguments, "--private", **options)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def memory_kib(pid, field="VmRSS"):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split(field + ":")[1].split()[0])


def make_certificate(directory, names="DNS:localhost,IP:127.0.0.1",
                     key=("ec", "-pkeyopt", "ec_paramgen_curve:P-256")):
    """Returns the lines of configuration that use it."""
    directory.mkdir(exist_ok=True)
    run("openssl", "req", "-x509", "-newkey", *key, "-nodes", "-days", 100, "-subj", "/CN=rlimd",
        "-addext", f"subjectAltName={names}", "-keyout", directory / "key.pem",
        "-out", directory / "certificate.pem")
    return f"tls_certificate: {directory}/certificate.pem\ntls_key: {directory}/key.pem\n"


class Daemon:
    def __init__(self, directory, config="", flags=(), listen="127.0.0.1:0", program="rlimd",
                 wrapper=(), priority="normal", tls=False, **options):
        """Not at the default priority, where whatever else the machine runs would stall a test."""
        directory.mkdir(exist_ok=True)
        self.config = directory / "rlimd.yaml"
        self.state = directory / "state"
        self.log_path = directory / "log"
        self.ca_file = directory / "certificate.pem" if tls else None
        if tls:
            config, listen = make_certificate(directory) + config, listen and f"tls://{listen}"
        self.config.write_text(config)
        self.command = [*wrapper, BUILD / program, "--config", self.config, "--state-dir",
                        self.state, "--worker-priority", priority,
                        *(["--listen", listen] if listen else []), *flags]
        self.options = options
        self.start()

    def start(self):
        with self.log_path.open("w") as log:
            self.process = subprocess.Popen(list(map(str, self.command)), stderr=log,
                                            **self.options)
        self.wait_for_log("istening on ")
        self.address = self.log.lower().split("listening on ")[1].split()[0]

    @property
    def log(self):
        return self.log_path.read_text()

    def wait_for_log(self, text, count=1):
        def logged():
            gone = self.process.poll() is not None
            log = self.log
            assert log.count(text) >= count or not gone, log
            return log.count(text) >= count and log.endswith("\n")
        wait_for(logged, repr(text))

    def reload(self, config, expected="reloaded"):
        before = self.log.count(expected)
        self.config.write_text(config)
        self.process.send_signal(signal.SIGHUP)
        self.wait_for_log(expected, before + 1)

    def stop(self):
        """A sanitizer's finding, leaks included, shows in the exit status."""
        if self.process.returncode is None:
            self.process.terminate()
            try:
                assert self.process.wait(PATIENCE) == 0, self.log
            finally:
                self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def client(self, **options):
        return Client(self.address, **{"timeout": PATIENCE, "ca_file": self.ca_file, **options})

    def stats(self):
        with self.client() as client:
            return client.stats()

    def wire(self, **options):
        return Wire(self.address, **{"ca_file": self.ca_file, **options})

    def command_line(self, *arguments):
        return [str(word) for word in (BUILD / "rlim", *arguments, "--server", self.address,
                                       *(["--ca-file", self.ca_file] if self.ca_file else []))]

    def rlim(self, *arguments, **options):
        return run(*self.command_line(*arguments), **options)


def framed(message):
    return len(message).to_bytes(4, "big") + message


def frame(**fields):
    return framed(Request(**fields).SerializeToString())


def error_name(response):
    return ERROR_NAMES[response.error.code] if response.HasField("error") else None


@functools.cache
def trusting(ca_file, _version):
    return ssl.create_default_context(cafile=ca_file)


class Wire:
    """A TCP connection that sends whatever it is told to, through TLS if it has a CA file."""

    def __init__(self, address, source="127.0.0.1", ca_file=None):
        host, port = address.removeprefix("tls://").rsplit(":", 1)
        self.socket = socket.create_connection((host, int(port)), PATIENCE, (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if ca_file:
            self.socket = trusting(ca_file, ca_file.stat().st_mtime_ns).wrap_socket(
                self.socket, server_hostname=host)
        self.reader = self.socket.makefile("rb")
        self.send = self.socket.sendall

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    def close(self):
        self.reader.close()
        self.socket.close()

    def finish_sending(self):
        socket.socket.shutdown(self.socket, socket.SHUT_WR)

    def receive_bytes(self):
        """The next message, or None once the daemon has closed."""
        try:
            header = self.reader.read(4)
            return self.reader.read(int.from_bytes(header, "big")) if header else None
        except (ConnectionResetError, ssl.SSLError):
            return None

    def receive(self):
        """The next response that is not progress."""
        while (message := self.receive_bytes()) is not None:
            response = Response.FromString(message)
            if not response.HasField("progress"):
                return response
        return None

    def ask(self, **fields):
        self.send(frame(**fields))
        return self.receive()

    def answers(self):
        return self.ask(id=99, ping={}).HasField("ping")
