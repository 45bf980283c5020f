"""librlim and the Python package, against real daemons and against bad ones."""
import contextlib
import dataclasses
import socket
import subprocess
import threading

import numpy
import pytest

import rlim
from harness import BUILD, PATIENCE, ROOT, framed, free_port, run, wait_for
from rlim.schema import Response

STATUS = {"CONNECTION": 100, "TIMEOUT": 101, "PROTOCOL": 102}


@contextlib.contextmanager
def probe(address, timeout=PATIENCE):
    """Gives a function that has librlim do something, and returns the status and the text."""
    with subprocess.Popen([BUILD / "tests" / "library_probe", address, str(timeout)],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          bufsize=1) as process:
        def ask(command):
            process.stdin.write(command + "\n")
            status, text = process.stdout.readline().split(" ", 1)
            return int(status), text
        yield ask
    assert process.returncode == 0


@contextlib.contextmanager
def bad_server(answer):
    """Misbehaves on its first connection, and answers a ping on its second."""
    def serve():
        with server.accept()[0] as first:
            first.recv(100)
            with contextlib.suppress(OSError):
                answer(first)
        with server.accept()[0] as second:
            number = second.recv(100)[5]
            second.sendall(reply(id=number, ping={"version": "9"}))

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=serve)
        thread.start()
        yield "127.0.0.1:%d" % server.getsockname()[1]
        thread.join()


def reply(**fields):
    return framed(Response(**fields).SerializeToString())


def trickle(connection):
    connection.sendall((1 << 20).to_bytes(4, "big"))
    for _ in range(600):
        connection.sendall(b"x")
        threading.Event().wait(0.05)


MISBEHAVIOURS = {
    "hangs up": (lambda connection: None, "CONNECTION"),
    "is silent": (lambda connection: connection.recv(1), "TIMEOUT"),
    "trickles": (trickle, "TIMEOUT"),
    "stops in mid-frame": (lambda c: c.sendall(reply(id=1, ping={})[:-1]), "CONNECTION"),
    "speaks HTTP": (lambda c: c.sendall(b"HTTP/1.1 400 Bad Request\r\n"), "PROTOCOL"),
    "garbles": (lambda c: c.sendall(framed(b"\xff" * 9)), "PROTOCOL"),
    "sends an empty frame": (lambda c: c.sendall(framed(b"")), "PROTOCOL"),
    "mistakes the id": (lambda c: c.sendall(reply(id=8, ping={})), "PROTOCOL"),
    "mistakes the kind": (lambda c: c.sendall(reply(id=1, stats={})), "PROTOCOL"),
    "reports progress": (lambda c: c.sendall(reply(id=1, progress={})), "PROTOCOL"),
}


def timeout_for(code):
    """Short only where it is meant to pass, so that a busy machine fails no other test."""
    return 1 if code == "TIMEOUT" else PATIENCE


@pytest.mark.parametrize("name", MISBEHAVIOURS)
def test_librlim_gets_over_a_server_that(name):
    answer, code = MISBEHAVIOURS[name]
    with bad_server(answer) as address, probe(address, timeout_for(code)) as ask:
        assert ask("ping")[0] == STATUS[code]
        assert ask("ping") == (0, '{"version": "9"}\n')


@pytest.mark.release_only
@pytest.mark.parametrize("name", MISBEHAVIOURS)
def test_python_gets_over_a_server_that(name):
    answer, code = MISBEHAVIOURS[name]
    with bad_server(answer) as address, rlim.Client(address, timeout=timeout_for(code)) as client:
        with pytest.raises(rlim.RlimError) as raised:
            client.ping()
        assert (raised.value.code, client.ping()) == (code, "9")


def test_both_reconnect_to_a_daemon_that_has_come_back(start):
    address = f"127.0.0.1:{free_port()}"
    with probe(address) as ask, rlim.Client(address) as client:
        status, text = ask("ping")
        assert status == 100 and address in text
        own = start(listen=address)
        for _ in range(2):
            assert ask("ping")[0] == 0 and client.ping()
            own.kill()
            own.start()


def test_librlim_survives_a_refusal_in_mid_request_without_sigpipe(start):
    with probe(start().address) as ask:
        status, text = ask("send-much")
        assert status == 2 and "frame_bytes" in text
        wait_for(lambda: ask("ping")[0] == 0)


def test_librlim_reads_files_and_pushes_text(daemon):
    with probe(daemon.address) as ask:
        status, reply = ask("read-text")
    assert status == 0 and "in milliseconds" in reply


def test_librlim_details(start):
    own = start()
    with probe(own.address) as ask:
        assert ask("misspell") == (1, "unknown parameter 'ordre' (did you mean 'order'?)\n")
        assert ask("fork")[0] == 0
        assert ask("open-and-close")[0] == 5
        assert ask("give-up")[0] == 8
        wait_for(lambda: own.stats()["simulations"] == 0)
        assert ask("future-struct")[0] == 0
        assert ask("future-field")[0] == 3


@pytest.mark.release_only
@pytest.mark.parametrize("library, flag", [("librlim.so", "-D"), ("librlim.a", "-g")])
def test_only_rlim_symbols_are_exported(library, flag):
    listed = run("nm", flag, "--defined-only", BUILD / "client" / library).stdout
    names = [line.split()[2] for line in listed.splitlines() if len(line.split()) == 3]
    header = (ROOT / "client" / "lib" / "rlim.h").read_text()
    assert len(names) == header.count("\nRLIM_API")
    assert all(name.startswith("rlim_") and name + "(" in header for name in names)


def test_python_takes_lists_arrays_text_and_bytes(client):
    bits = [0, 1, 0, 0, 1, 0, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1]
    forms = [bits, b"Hi", "01001000 01101001", numpy.array(bits, bool),
             numpy.array(bits, float).reshape(2, 8), iter(bits)]
    words = [client.encode(form, order=numpy.int64(3), k=16.0).codewords for form in forms]
    assert all(word == words[0] for word in words)
    assert client.decode(numpy.array(words[0])).messages == bits
    assert client.decode_counts(numpy.array(words[0], numpy.float32), threshold=1).messages == bits


@pytest.mark.parametrize("arguments, cause", [
    ({"messages": [0, 2]}, "not 2"), ({"messages": "", "ordre": 3}, "did you mean 'order'"),
    ({"messages": "", "k": 1.5}, "whole number"), ({"messages": "", "k": -1}, "not negative")])
def test_python_names_bad_arguments(client, arguments, cause):
    with pytest.raises(rlim.RlimError, match=cause):
        client.encode(**arguments)


def test_pythons_replies_have_every_field_of_the_schema():
    for kind, name in ((rlim.Info, "info"), (rlim.Encoded, "encode"), (rlim.Decoded, "decode"),
                       (rlim.Trained, "train"), (rlim.Counts, "channel"), (rlim.Traced, "trace"),
                       (rlim.Simulation, "simulate"), (rlim.Job, "job"), (rlim.Sent, "send"),
                       (rlim.Received, "receive"), (rlim.Score, "score"), (rlim.Rate, "rate")):
        schema = Response.DESCRIPTOR.fields_by_name[name].message_type.fields_by_name
        assert {field.name for field in dataclasses.fields(kind)} == set(schema) - {"stream",
                                                                                    "files"}


def test_pythons_schema_is_up_to_date(tmp_path):
    run(ROOT / "client" / "python" / "update-schema", tmp_path / "schema.bin")
    assert ((tmp_path / "schema.bin").read_bytes()
            == (ROOT / "client" / "python" / "rlim" / "schema.bin").read_bytes())
