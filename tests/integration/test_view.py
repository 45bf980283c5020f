"""The live page's server. test_page.py drives the page itself."""
import http.client
import json
import signal
import socket

import pytest

from boards import finish, page_address, sample_lines


def ask(address, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection(address, timeout=60)
    connection.request(method, path, headers=headers)
    return connection.getresponse()


def events_until(response, is_last):
    events = []
    while not events or not is_last(events[-1]):
        events.append(json.loads(response.readline().removeprefix(b"data: ")))
        response.readline()
    return events


def of_type(events, name):
    return [event for event in events if event["type"] == name]


def test_it_only_shows_and_only_to_its_own_hosts(launch, board):
    scope = launch("scope", "--port", board.path, "--view=0")
    address = page_address(scope)
    assert address.startswith("127.0.0.1:")
    page = ask(address)
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert b"//" not in page.read()
    for host, status in {"localhost:1": 200, "[::1]:80": 200, "10.1.2.3": 200, "evil.example": 403,
                         "localhost.evil.example": 403, "127.0.0.1.evil.example": 403,
                         "": 403}.items():
        assert (ask(address, Host=host).status, host) == (status, host)
    assert ask(address, "/events", Host="evil.example").status == 403
    assert [ask(address, method="POST").status, ask(address, "/../rlim").status] == [405, 404]
    assert "already in use" in finish(launch("scope", "/dev/null", f"--view={address}"), 2)[1]
    scope.send_signal(signal.SIGINT)
    finish(scope)
    with pytest.raises(ConnectionError):
        ask(address)


def test_a_late_page_gets_the_past_and_a_stalled_one_delays_nothing(launch, rlim, board):
    receiver = launch("receive", "--port", board.path, "--slot", 1, "--view=0", "--messages", 2)
    address = page_address(receiver)
    symbols = rlim("send", input="<b>").strip()
    stalled = socket.socket()
    stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    stalled.connect(("127.0.0.1", int(address.split(":")[1])))
    stalled.sendall(b"GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n")
    ask(address, "/events").close()
    lines = sample_lines(symbols + "0" * 3000 + symbols + "0" * 9).splitlines(True)
    board.say("".join(lines[:-900]))
    assert receiver.stdout.read(3) == "<b>"
    stream = ask(address, "/events")
    events = events_until(stream, lambda event: event["type"] == "frame")
    board.say("".join(lines[-900:]))
    events += events_until(stream, lambda event: event.get("ended"))
    assert finish(receiver)[0] == "<b>"
    assert [frame["text"] for frame in of_type(events, "frame")] == ["<b>", "<b>"]
    shown = [symbol[1] for event in of_type(events, "symbols") for symbol in event["symbols"]]
    assert "".join(map(str, shown)).startswith(symbols + symbols[:200])
    values = [value for event in of_type(events, "samples") for value in event["values"]]
    assert values[:13000] == [float(line.split(",")[1]) for line in lines[:13000]]
    stalled.close()


def test_a_file_s_page_stays_until_it_is_closed(launch, tmp_path):
    pilot = "1011000111010010" * 2
    (tmp_path / "a.csv").write_text(sample_lines(pilot + "0110"))
    tracer = launch("trace", tmp_path / "a.csv", "--slot", 1, "--pilot", pilot, "--symbols", 36,
                    "--view=localhost:0")
    address = page_address(tracer)
    assert tracer.stdout.readline() == pilot + "0110\n"
    events = events_until(ask(address, "/events"), lambda event: event.get("ended"))
    assert sum(len(event["symbols"]) for event in of_type(events, "symbols")) == 36
    assert tracer.poll() is None
    tracer.send_signal(signal.SIGINT)
    finish(tracer)
