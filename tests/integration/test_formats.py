"""Formats that declare themselves, and the layouts that instruments vary."""
import io
import math
import struct
import zlib

import numpy
import pytest
import scipy.io

from harness import DATA
from rlim import RlimError, RlimWarning
from samples import OCTAVE, accord, in_pieces, labview, synthetic_trace


def test_numpy_and_matlab_4_in_every_type_order_and_shape(client):
    draw = numpy.random.default_rng(1)
    for _ in range(200):
        kind = draw.choice(["f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"])
        length, width = draw.integers(5, 40), draw.integers(1, 5)
        array = draw.uniform(-100 * (kind[0] != "u"), 100, (length, width))
        array = array.astype(draw.choice(["<", ">"]) + kind, order=draw.choice(["C", "F"]))
        column, saved = draw.integers(width), array.T if draw.random() < 0.5 else array
        numpy.save(npy := io.BytesIO(), saved)
        scipy.io.savemat(mat := io.BytesIO(), {"data": saved.astype(kind), "gain": 2}, format="4")
        for file in npy.getvalue(), mat.getvalue():
            assert client.read(file, "counts", column=column + 1).values == list(array[:, column])
            with pytest.raises(RlimError, match="cut short"):
                client.read(file[:-1], "counts")


@pytest.mark.parametrize("array, cause", [
    (numpy.ones((2, 3, 4)), "one or two dimensions"), (numpy.ones(3, complex), "no plain array"),
    (numpy.array([1, None]), "no plain array"), (numpy.ones(3, "i4,f8"), "no plain array")])
def test_what_numpy_saves_and_rlim_cannot_read(client, array, cause):
    numpy.save(file := io.BytesIO(), array)
    with pytest.raises(RlimError, match=cause):
        client.read(file.getvalue())


@pytest.mark.parametrize("encoding, line_end", [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_octave(client, encoding, line_end):
    file = OCTAVE.replace("\n", line_end).encode(encoding)
    read = client.read(file, "samples", column="run.volts")
    assert (read.times, str(read.values)) == ([0, 0.1, 0.2, 0.1 * 3], "[1.234, nan, 3.0, 2.0]")
    assert client.read(file, "counts", column="both:2").values == [9, 8, 7]
    with pytest.raises(RlimError, match=r"among t \(4\), run.volts \(4\), both:1 \(3\)"):
        client.read(file, "counts")
    with pytest.raises(RlimError, match="volts is damaged"):
        client.read(OCTAVE.replace(" 3 2", " 3").encode())


def test_accord_with_times_and_realisations(client):
    file = accord([[2, 8, 4], [4, 10, 0]], times=[0, 0.5, 1]).encode()
    read = client.read(file, "response")
    assert (read.times, read.values) == ([0, 0.5, 1], [3, 9, 2])
    assert client.read(file, "counts", row=2).values == [4, 10, 0]
    with pytest.raises(RlimError, match="2 realisations; choose one with --row"):
        client.read(file, "counts")
    with pytest.raises(RlimError, match="realisation 2 has 2 values"):
        client.read(accord([[2, 8, 4], [4, 10]]).encode())


@pytest.mark.parametrize("has_times", [True, False])
@pytest.mark.parametrize("separator, mark", [("\t", "."), ("\t", ","), (",", ".")])
@pytest.mark.parametrize("segments", [1, 3])
@pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
def test_labview(client, has_times, separator, mark, segments):
    values = [1.234 + at for at in range(6)]
    read = client.read(labview(values, has_times, separator, mark, segments).encode(), "samples")
    assert read.values == values and read.times == [2 + at / 4 for at in range(6)]
    assert (read.warning is None) == (has_times or segments == 1)


@pytest.mark.parametrize("text, options, times, values", [
    ("LabVIEW Measurement\nX0\t0\t5\nDelta_X\t2\t0.5\nX_Value\ta\tb\tComment\n"
     "\t1\t3\tfirst run of the day\n\t2\t4\n", {"column": "b"}, [5, 5.5], [3, 4]),
    ("CH1V,CH2V,t0 =-1e0s, tInc = 2e0,\n1,3,,\n2,4,,\n", {"column": 2}, [-1, 1], [3, 4]),
    ("X,CH1,Start,Increment\n,Volt,1,2\n,3\n,4\n", {}, [1, 3], [3, 4]),
    ("Time,Channel A,Channel B\n(ms),(V),(mV)\n\n0,1,3\n500,2,4\n", {"column": "Channel B"},
     [0, 0.5], [3, 4]),
    ("Time,Conductivity\ns,mS\n0,3\n1,4\n", {}, [0, 1], [3, 4]),
    ("Start date:,03/04/2020,Start time:,10:00:00\nSample interval:,0.5\nReading #,Reading\n"
     "1,3\n2,4\n", {}, [], [3, 4]),
    ("2\ntime,value\n0,3\n1,4\n", {}, [0, 1], [3, 4])])
def test_more_layouts(client, text, options, times, values):
    read = client.read(text.encode(), **options)
    assert (read.times, read.values, read.warning) == (times, values, None)


def test_an_overload_is_a_gap(client):
    with pytest.warns(RlimWarning, match="beyond the instrument's range"):
        assert str(client.read(b"0,3\n1,+9.90000000E+37\n").values) == "[3.0, nan]"


def test_a_title_of_two_lines_over_bits(rlim):
    assert rlim("encode", "--scheme", "uncoded", "-k", 1,
                input="My title\nTrial 1\n,0\n,1\n,1\n") == "0\n1\n1\n"


def workspace(object_class, **vectors):
    """As MATLAB saves an object: an opaque variable, and a hidden last element."""
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def variable(matlab_class, *parts):
        whole = element(14, element(6, struct.pack("<II", matlab_class, 0)) + b"".join(parts))
        return struct.pack("<II", 15, len(zlib.compress(whole))) + zlib.compress(whole)

    scipy.io.savemat(file := io.BytesIO(), vectors, do_compression=True)
    shown = file.getvalue() + variable(17, element(1, b"run"), element(1, b"MCOS"),
                                       element(1, object_class), element(14, b""))
    insides = (b"\0\1IM\0\0\0\0" + object_class).ljust(32, b"\0")
    hidden = variable(9, element(5, struct.pack("<II", 1, 32)), element(1, b""),
                      element(2, insides))
    return shown[:116] + struct.pack("<Q", len(shown)) + shown[124:] + hidden


def test_objects_in_a_matlab_workspace(daemon, tmp_path):
    def read(object_class, *flags, status=0, **vectors):
        (tmp_path / "a.mat").write_bytes(workspace(object_class, **vectors))
        return daemon.rlim("read", "--counts", tmp_path / "a.mat", *flags, status=status)

    done = read(b"datetime", y=[0, 9, 0])
    assert done.stdout == "time,value\n,0\n,9\n,0\n" and "warning" not in done.stderr
    for table in b"table", b"timetable":
        assert "holds a table" in read(table, status=2, y=[0, 9, 0]).stderr
        assert "warning" in read(table, counts=[0, 9, 0]).stderr
        assert read(table, "--column", "y", y=[0, 9, 0]).stdout == done.stdout


def test_a_port_s_bytes_carry_a_message(client):
    values = synthetic_trace("".join(map(str, client.send("Hi").symbols)), per_slot=4)[1]
    lines = [f"{value:.3f}\r\n".encode() for value in values]
    lines[200] = b'\xfe"\x01\r\n'
    text = b"".join([b"\0Ready\r\n", *lines[:9], b"valve open\n", *lines[9:]])
    with client.open_receive(slot=1, sample_rate=4, source="port") as stream:
        with pytest.warns(RlimWarning, match="skipped 1 line"):
            replies = [stream.push_text(piece) for piece in in_pieces(text, 1)]
            replies.append(stream.finish())
    assert b"".join(reply.data for reply in replies) == b"Hi"


def test_counts_as_text(client):
    counts = client.channel(client.send("Hi").symbols).counts
    with client.open_receive() as stream:
        assert stream.push_text("count\n" + "\n".join(map(str, counts)), last=True).data == b"Hi"


def test_what_a_stream_refuses(client):
    for pushes, cause in (([[1.0], "1\n"], "not both"), (["1\n", [1.0]], "not both"),
                          ([accord([[1, 2]])], "a stream cannot take"),
                          (["1\n2\n1x\n3\n"], "the text:3")):
        with pytest.raises(RlimError, match=cause), client.open_receive() as stream:
            for push in pushes:
                (stream.push_text if isinstance(push, str) else stream.push)(push)
    with pytest.raises(RlimError, match="takes only"), client.open_channel() as stream:
        stream.push_text("0101")
    with pytest.raises(RlimError, match="there is none"):
        client.taps(column=2)


def test_text_is_charged_to_its_client(start):
    own = start("limits: {client_memory_bytes: 128 MiB}")
    with own.client() as client, pytest.raises(RlimError) as refusal:
        for _ in range(math.ceil(128 / 16)):
            client.open_receive().push_text("1\n")
    assert refusal.value.code == "BUSY"


def test_the_daemon_names_a_file_that_needs_a_converter(daemon):
    book = (DATA / "inputs" / "workbook.xlsx").read_bytes()
    with daemon.client() as client, pytest.raises(RlimError, match="it is a workbook.*rlim read"):
        client._ask("read", {"file": {"data": book}})
