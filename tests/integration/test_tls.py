"""Encrypted connections: who is trusted, mismatched ends, renewals, and bad handshakes."""
import os
import random
import shutil
import socket
import ssl
import subprocess
import sys

import pytest

from harness import (BUILD, PATIENCE, ROOT, Wire, frame, free_port, make_certificate, read_until,
                     run, wait_for)
from rlim import Client, RlimError
from ticket_relay import TicketRelay, answers_after_new_keys


def complaints(address, ca_file=None, status=1):
    """Of the command line and of Python."""
    with pytest.raises(RlimError) as refusal:
        Client(address, ca_file=ca_file).ping()
    flags = ["--server", address, *(["--ca-file", ca_file] if ca_file else [])]
    return run(BUILD / "rlim", "ping", *flags, status=status).stderr, str(refusal.value)


def outdate(directory, start, end):
    (directory / "index").write_text("")
    (directory / "ca.conf").write_text(
        "[ca]\ndefault_ca=own\n[own]\ndatabase=index\nnew_certs_dir=.\nrand_serial=yes\n"
        "default_md=sha256\npolicy=any\ncopy_extensions=copy\n[any]\ncommonName=supplied\n")
    run("openssl", "req", "-new", "-key", "key.pem", "-subj", "/CN=rlimd", "-out", "request",
        "-addext", "subjectAltName=IP:127.0.0.1", cwd=directory)
    run("openssl", "ca", "-batch", "-config", "ca.conf", "-selfsign", "-keyfile", "key.pem", "-in",
        "request", "-startdate", start, "-enddate", end, "-out", "certificate.pem", cwd=directory)


def client_hello():
    outgoing = ssl.MemoryBIO()
    with pytest.raises(ssl.SSLWantReadError):
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).wrap_bio(ssl.MemoryBIO(), outgoing, False,
                                                         "localhost").do_handshake()
    return outgoing.read()


def is_closed(wire):
    try:
        while wire.socket.recv(1 << 16):
            pass
    except ConnectionResetError:
        pass
    return True


@pytest.mark.threaded
def test_large_requests_and_replies_pass_whole(start, monkeypatch):
    own, data = start(tls=True), random.Random(1).randbytes(300000)
    words = own.rlim("encode", "--bytes", input=data).stdout
    assert own.rlim("decode", "--bytes", input=words).stdout == data
    monkeypatch.setenv("RLIM_CA_FILE", str(own.ca_file))
    by_name = own.address.replace("127.0.0.1", "localhost")
    with Client(by_name) as client:
        assert client.decode(client.encode_bytes(data).codewords).data == data
    assert "answered" in run(BUILD / "rlim", "ping", "--server", by_name).stdout
    assert "answered" in start().rlim("ping").stdout


def test_clients_check_the_certificate_and_the_name(start, tmp_path):
    own = start(make_certificate(tmp_path, "DNS:elsewhere.example"), listen="tls://127.0.0.1:0")
    make_certificate(tmp_path / "other")
    for address in own.address, own.address.replace("127.0.0.1", "localhost"):
        assert all("another host" in text
                   for text in complaints(address, tmp_path / "certificate.pem"))
    own = start(tls=True)
    for ca_file in None, tmp_path / "other" / "certificate.pem":
        assert all("not trusted" in text for text in complaints(own.address, ca_file))
    for ca_file in tmp_path / "absent", tmp_path / "key.pem":
        assert all("CA file" in text for text in complaints(own.address, ca_file, status=2))
    assert own.stats()["requests"] == 1


def test_mismatched_ends_say_so(start, tmp_path):
    encrypted = start(tls=True)
    (tmp_path / "tokens").write_text("0123456789abcdef")
    for plain in start(), start(f"token_file: {tmp_path}/tokens"):
        assert all("without TLS" in text
                   for text in complaints(f"tls://{plain.address}", encrypted.ca_file))
    assert all("takes only TLS" in text
               for text in complaints(encrypted.address.removeprefix("tls://")))
    assert all("nothing would be encrypted" in text
               for text in complaints(plain.address, encrypted.ca_file, status=2))


@pytest.mark.parametrize("version, is_taken", [("1", False), ("1_1", False), ("1_2", True),
                                               ("1_3", True)])
def test_openssl_connects_from_version_1_2_on(start, version, is_taken):
    own = start(tls=True)
    with subprocess.Popen(
            ["openssl", "s_client", "-quiet", "-no_ign_eof", "-verify_return_error", "-CAfile",
             own.ca_file, f"-tls{version}", "-cipher", "ALL:@SECLEVEL=0", "-connect",
             own.address.removeprefix("tls://")], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE) as peer:
        if is_taken:
            os.write(peer.stdin.fileno(), frame(id=1, stats={}))
            assert read_until(peer.stdout.fileno(), b"1.")
        assert (b"alert protocol version" in peer.communicate(timeout=PATIENCE)[1]) != is_taken


@pytest.mark.threaded
def test_a_reload_renews_the_certificate_and_keeps_connections(start, tmp_path):
    own = start(tls=True)
    directory, config = own.ca_file.parent, own.config.read_text()
    old = shutil.copy(own.ca_file, tmp_path / "old.pem")
    stream = own.client().open_channel()
    make_certificate(directory)
    own.reload(config)
    new = shutil.copy(own.ca_file, tmp_path / "new.pem")
    assert stream.push("1").counts and own.client().ping()
    assert "not trusted" in complaints(own.address, old)[0]
    for spoil in (lambda: outdate(directory, "20200101000000Z", "20200201000000Z"),
                  lambda: shutil.copy(old, own.ca_file), own.ca_file.unlink):
        spoil()
        own.reload(config, "keeping the old")
        assert stream.push("1").counts and own.client(ca_file=new).ping()
    own.reload("", "needs tls_certificate")


@pytest.mark.parametrize("spoil, cause", [
    (lambda at: outdate(at, "20200101000000Z", "20200201000000Z"), "expired, on 2020-02-01"),
    (lambda at: outdate(at, "20990101000000Z", "20990201000000Z"), "not valid before 2099"),
    (lambda at: (at / "key.pem").unlink(), "cannot read tls_key"),
    (lambda at: (at / "certificate.pem").unlink() or os.mkfifo(at / "certificate.pem"), "ordinary"),
    (lambda at: (at / "certificate.pem").write_text("nonsense"), "no usable certificate"),
    (lambda at: run("openssl", "genrsa", "-out", at / "key.pem"), "does not belong"),
    (lambda at: run("openssl", "genrsa", "-aes128", "-passout", "pass:secret", "-out",
                    at / "key.pem"), "without a password"),
    (lambda at: (at / "c.yaml").write_text("listen: tls://127.0.0.1"), "needs tls_certificate"),
    (lambda at: (at / "c.yaml").write_text("tls_key: key.pem"), "together"),
    (lambda at: (at / "c.yaml").write_text(make_certificate(at) + "listen: tls://0.0.0.0"),
     "needs token_file"),
    (lambda at: (at / "c.yaml").write_text(
        make_certificate(at) + "listen: [127.0.0.1:7546, tls://127.0.0.1:7546]"), "of its own")])
def test_the_check_names_what_is_wrong(tmp_path, spoil, cause):
    """Only checked, so nothing listens."""
    (tmp_path / "c.yaml").write_text(make_certificate(tmp_path))
    spoil(tmp_path)
    assert cause in run(BUILD / "rlimd", "--config", tmp_path / "c.yaml", "--check-config",
                        status=2).stderr


def test_an_expired_certificate_is_refused_by_clients_but_does_not_stop_the_daemon(start, tmp_path):
    config = make_certificate(tmp_path)
    outdate(tmp_path, "20200101000000Z", "20200201000000Z")
    own = start(config, listen="tls://127.0.0.1:0")
    assert "has expired" in own.log
    assert all("has expired" in text
               for text in complaints(own.address, tmp_path / "certificate.pem"))


def test_a_socket_from_systemd_is_encrypted_if_listen_names_it(start):
    address = f"127.0.0.1:{free_port()}"
    own = start(f"listen: tls://{address}", listen=None, tls=True,
                wrapper=["systemd-socket-activate", "-l", address])
    assert Client(f"tls://{address}", ca_file=own.ca_file).ping()
    assert own.log.count("listening on") == 1


@pytest.mark.threaded
def test_stalled_handshakes_time_out_and_crowd_nobody_out(start):
    own, hello = start("limits: {login_timeout: 1, connections: 6}", tls=True), client_hello()
    stream = own.client().open_channel()
    stalled = [Wire(own.address) for _ in range(30)]
    stalled += [Wire(own.address) for _ in range(4)]
    for wire, size in zip(stalled[30:], (1, 5, len(hello) - 1, len(hello))):
        wire.send(hello[:size])
    assert own.client().ping()
    assert all(map(is_closed, stalled)) and stream.push("1").counts
    for wire in stalled:
        wire.close()


@pytest.mark.threaded
def test_garbled_and_abandoned_handshakes_do_no_harm(start, tmp_path):
    own = start(make_certificate(tmp_path, key=["rsa:2048"]) + "limits: {connections: 8}",
                listen="tls://127.0.0.1:0")
    chance, hello, wires = random.Random(1), client_hello(), []
    with own.wire(ca_file=tmp_path / "certificate.pem") as patient:
        assert patient.answers()
        for turn in range(300):
            garbled = bytearray(hello + chance.randbytes(chance.choice([0, 0, 9, 40000])))
            for _ in range(chance.choice([0, 1, 20])):
                garbled[chance.randrange(len(hello))] = chance.randrange(256)
            wires.append(Wire(own.address))
            try:
                wires[-1].send(garbled)
            except ConnectionError:
                pass
            if turn % 2:
                wires.pop().close()
        for wire in wires:
            wire.close()
        wait_for(lambda: patient.ask(stats={}).stats.connections == 1)


def test_a_garbled_or_unfinished_record_ends_only_its_connection(start):
    own = start("limits: {frame_timeout: 0.3}", tls=True)
    with own.wire() as garbled, own.wire() as stuck, own.wire() as other:
        socket.socket.sendall(garbled.socket, b"\x17\x03\x03\x00\x20" + bytes(32))
        socket.socket.sendall(stuck.socket, b"\x17\x03\x03\x00\x20" + bytes(9))
        assert "frame_timeout" in stuck.receive().error.message
        assert garbled.receive() is None and other.answers()


@pytest.mark.parametrize("updates, is_served", [(3, True), (40, False)])
def test_a_client_may_ask_for_only_so_many_new_keys(start, updates, is_served):
    with Wire(start(tls=True).address) as wire:
        assert answers_after_new_keys(wire.socket, updates) == is_served


def test_a_reload_says_that_it_cannot_encrypt_a_plain_port(start, tmp_path):
    own = start("listen: 127.0.0.1:0\nlog_level: info", listen=None)
    own.reload(make_certificate(tmp_path) + "listen: tls://127.0.0.1:0", "until rlimd is restarted")


def test_a_full_daemon_says_so(start):
    own = start("limits: {connections: 1}", tls=True)
    with own.wire() as first:
        assert first.answers()
        assert all("no room" in text for text in complaints(own.address, own.ca_file))


def test_streams_survive_tickets_and_new_keys_on_an_idle_socket(daemon, tmp_path):
    make_certificate(tmp_path)
    relay = TicketRelay(daemon, tmp_path)
    with Client(relay.address, ca_file=tmp_path / "certificate.pem") as client:
        stream = client.open_channel()
        for _ in range(3):
            assert relay.extras.acquire(timeout=PATIENCE)
            assert client.ping() and relay.extras.acquire(timeout=PATIENCE)
            assert stream.push("1").counts
    relay = TicketRelay(daemon, tmp_path)
    with subprocess.Popen([BUILD / "rlim", "channel", "--server", relay.address, "--ca-file",
                           tmp_path / "certificate.pem"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as command:
        for _ in range(4):
            os.write(command.stdin.fileno(), b"1\n")
            assert read_until(command.stdout.fileno(), b"\n")
            assert relay.extras.acquire(timeout=PATIENCE)
        command.communicate()
    assert command.returncode == 0


def test_a_client_connects_again_after_a_restart_and_after_a_fork(start):
    own = start(tls=True, listen=f"127.0.0.1:{free_port()}")
    script = ("import os, sys, rlim\nclient = rlim.Client(sys.argv[1], ca_file=sys.argv[2])\n"
              "stream = client.open_channel()\n"
              "if not os.fork():\n    client.ping()\n    os._exit(0)\n"
              "assert os.wait()[1] == 0 and stream.push('1').counts")
    run(sys.executable, "-c", script, own.address, own.ca_file,
        env={**os.environ, "PYTHONPATH": str(ROOT / "client" / "python")})
    with own.client() as client:
        client.ping()
        own.stop()
        own.start()
        assert client.ping()


@pytest.mark.release_only
def test_the_library_builds_without_openssl_and_then_refuses_tls(start, tmp_path):
    own = start(tls=True)
    run("meson", "setup", tmp_path / "build", ROOT, "-Dtls=disabled", "-Ddaemon=false",
        "-Dbuildtype=plain", "-Dwerror=true")
    run("ninja", "-C", tmp_path / "build", "client/librlim.a")
    (tmp_path / "main.c").write_text(
        '#include "rlim.h"\n#include <stdio.h>\nint main(int count, char **words) {\n'
        "rlim_client *client = rlim_client_new(&(rlim_options){sizeof(rlim_options), words[1]});\n"
        "rlim_ping(client, NULL); return puts(rlim_error(client)) < 0; }")
    run("cc", tmp_path / "main.c", "-I", ROOT / "client" / "lib",
        tmp_path / "build" / "client" / "librlim.a", "-lprotobuf-c", "-lm", "-o", tmp_path / "main")
    assert "without OpenSSL" in run(tmp_path / "main", own.address).stdout
