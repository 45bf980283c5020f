"""Small inputs, and a conversation along each request's path."""
import math
import random

from frame_format import frame_bytes, turbo_frames
from harness import PROFILE
from rlim.values import pack_bits, pack_parameters

PILOT = "1011000111010010"
SWEEP = """name: small
train_bits: 1600
test_bits: 3200
repetitions: 2
molecules: [300, 500]
schemes: [uncoded, rlim, rll]
"""
ENDLESS = "test_bits: 1e13\n"


def random_bits(count, seed=0):
    return format(random.Random(seed).getrandbits(count), f"0{count}b")


def as_text(bits):
    return "".join(map(str, bits))


def in_pieces(values, seed):
    chance = random.Random(seed)
    cuts = sorted(chance.choices(range(len(values)), k=60))
    return [values[start:end] for start, end in zip([0] + cuts, cuts + [len(values)])]


def synthetic_trace(symbols, per_slot=10, clock=1.0, drift=0.0, jitter=0.0, seed=0):
    """Pulses with a long tail, three slots after the start. A slot lasts `clock` seconds."""
    chance = random.Random(seed)
    times = [(at + chance.uniform(-jitter, jitter)) / per_slot
             for at in range(1, int((len(symbols) + 7) * per_slot * clock))]

    def level(time):
        now = time / clock - 3
        recent = range(max(0, int(now) - 15), min(len(symbols), math.ceil(now)))
        return sum((now - slot) * math.exp((slot - now) * 2) * 50
                   for slot in recent if symbols[slot] == "1")

    return times, [level(time) + drift * time + chance.gauss(0, 0.2) for time in times]


OCTAVE = """# Created by Octave 9.1.0, Mon May 06 10:00:00 2024 UTC
# name: note
# type: string
# elements: 1
# length: 5
run 7

# name: t
# type: double_range
# base, limit, increment
0 0.29999999999999999 0.10000000000000001

# name: run
# type: scalar struct
# ndims: 2
 1 1
# length: 2
# name: gain
# type: scalar
2

# name: volts
# type: matrix
# rows: 1
# columns: 4
 1.234 NaN 3 2

# name: both
# type: int16 matrix
# ndims: 2
 3 2
  5
  1
  4
  9
  8
  7
"""


def accord(realisations, times=None):
    def row(numbers):
        return "\t\t\t" + " ".join(map(str, numbers)) + " \n"
    return "".join(f"Realization {number}:\n\tActiveActor 0:\n\t\t1 \n\tPassiveActor 1:\n"
                   + (f"\t\tTime:\n{row(times)}" if times else "")
                   + f"\t\tMolID 0:\n\t\t\tCount:\n{row(counts)}\t\t\tPosition:\n( (1, 2, 3) )\n\n"
                   for number, counts in enumerate(realisations))


def labview(values, has_times, separator="\t", mark=".", segments=1):
    """From 2 s on, in steps of 0.25 s."""
    text = ("LabVIEW Measurement|\nWriter_Version|2\n"
            f"Separator|{'Comma' if separator == ',' else 'Tab'}\nDecimal_Separator|.\n"
            f"X_Columns|{'One' if has_times else 'No'}\n***End_of_Header***|\n")
    for at, value in enumerate(values):
        if at % (len(values) // segments) == 0:
            text += (f"|\nChannels|1|\nTime|10:00:00.5|\nX0|{2 + at / 4:E}|\nDelta_X|0.250|\n"
                     "***End_of_Header***||\nX_Value|Untitled|Comment\n")
        text += f"{2 + at / 4 if has_times else ''}|{value}\n"
    return text.replace(".", mark).replace("|", separator)


def body(**fields):
    """A request's fields; those that are parameters go into their groups."""
    own = {name: fields.pop(name) for name in list(fields) if name in (
        "messages", "counts", "pilot", "report", "keep_open", "times", "values", "progress",
        "data")
        or name == "symbols" and isinstance(fields[name], dict)}
    return {"parameters": pack_parameters(fields), **own}


_COUNTS = [90.0 * int(bit) + at % 7 for at, bit in enumerate(PILOT * 4)]
_PILOT = {"symbols": pack_bits(PILOT * 4), "counts": _COUNTS}
_TIMES, _VALUES = synthetic_trace(PILOT + "0010010" * 2, per_slot=4)
_TURBO = turbo_frames(b"hi", "quick")
_FRAME = "".join(f"{byte:08b}" for byte in frame_bytes(b"hi", parity=2)) + "0000"
_BRIEF = {"train_bits": 320, "test_bits": 320, "repetitions": 2}

CONVERSATIONS = {
    "status": [{"authenticate": {"token": b"none is needed"}}, {"ping": {}}, {"stats": {}}],
    "info": [{"info": body(k=12)}, {"info": body(scheme="rll", order=1, k=200)}],
    "encode": [{"encode": body(messages=pack_bits(b"ab"))},
               {"encode": body(messages=pack_bits(b"cd"))},
               {"encode": body(scheme="isi-free", messages=pack_bits(bytes(range(250)) * 5))},
               {"encode": body(k=128, order=2, messages=pack_bits(b"0123456789abcdef"))}],
    "decode": [{"decode": body(symbols=pack_bits("1" * 37), report=True)},
               {"decode": body(scheme="reed-solomon", symbols=pack_bits(b"abcd" * 300))}],
    "decode counts": [
        {"decode": body(k=3, order=1, threshold=40, counts=_COUNTS[:60], report=True)},
        {"decode": body(k=2, order=1, receiver="sequence", counts=_COUNTS + [math.nan] * 4)},
        {"decode": body(k=2, order=1, receiver="estimate", counts=_COUNTS)}],
    "decode stream": [
        {"decode": body(scheme="uncoded", receiver="sequence", keep_open=True, report=True,
                        pilot={"symbols": _PILOT["symbols"]})},
        {"push": {"stream": 1, "counts": _COUNTS}},
        {"push": {"stream": 1, "counts": _COUNTS, "last": True}}],
    "train": [{"train": body(pilot=_PILOT)},
              {"train": body(pilot=_PILOT, receiver="sequence", learn_taps=True)},
              {"train": body(k=2, order=1, receiver="adaptive",
                             pilot={"messages": pack_bits(PILOT * 2), "counts": _COUNTS})}],
    "channel": [{"channel": body(symbols=pack_bits(PILOT), keep_open=True)},
                {"push": {"stream": 1, "symbols": pack_bits(PILOT)}},
                {"close_stream": {"stream": 1}},
                {"channel": body(symbols=pack_bits(PILOT), channel_model="binomial")}],
    "modulations": [
        {"encode": body(kinds=3, scheme="isi-free", messages=pack_bits(b"abc"))},
        {"decode": body(kinds=4, keying="shift", symbols=pack_bits(PILOT))},
        {"channel": body(levels=4, offset="50ms", background=1, symbols=pack_bits(PILOT))},
        {"train": body(levels=4, pilot={"symbols": pack_bits(PILOT * 8), "counts": _COUNTS})},
        {"decode": body(kinds=2, scheme="uncoded", receiver="sequence", memory=2,
                        counts=_COUNTS * 2,
                        pilot={"symbols": _PILOT["symbols"]})},
        {"decode": body(kinds=2, order=1, k=2, crosstalk=0.1, receiver="sequence", counts=_COUNTS)},
        {"simulate": body(scheme="ppm", kinds=2, receiver="sequence", **_BRIEF)}],
    "trace": [{"trace": body(slot=1, order=2, k=3, pilot=pack_bits(PILOT), keep_open=True)},
              {"push": {"stream": 1, "times": _TIMES, "values": _VALUES, "last": True}},
              {"trace": body(slot=1, sample_rate=4, symbols=30, pilot=pack_bits(PILOT),
                             values=_VALUES, soft=True) | {"priors": [1.0] * (30 - len(PILOT))}}],
    "turbo": [{"send": body(data=b"hi", fec="turbo")},
              {"receive": body(counts=[90.0 * int(bit)
                                       for bit in _TURBO[:110] + "0" * 70 + _TURBO])}],
    "send": [{"send": body(data=b"hi")}, {"send": body(order=1, k=8, parity=0, data=bytes(300))},
             {"score": {"sent": pack_bits(PILOT * 9), "received": pack_bits("0" + PILOT * 9)}}],
    "receive": [
        {"receive": body(parity=2, keep_open=True)},
        {"push": {"stream": 1, "counts": [90.0 * int(bit) for bit in _FRAME], "last": True}},
        {"receive": body(parity=2, molecules=500, counts=[90.0 * int(bit) for bit in _FRAME])},
        {"receive": body(parity=2, slot=1, sample_rate=2,
                         values=synthetic_trace(_FRAME, per_slot=2)[1])}],
    "text": [
        {"trace": body(slot=1, pilot=pack_bits(PILOT), keep_open=True, column=2, source="port")},
        {"push": {"stream": 1, "text": b"t (ms),a\n0,1\nopen\n250,"}},
        {"push": {"stream": 1, "text": b"2\n500,1\n"}}, {"close_stream": {"stream": 1}},
        {"receive": body(keep_open=True)}, {"push": {"stream": 2, "text": b"1\n9", "last": True}}],
    "read": [{"read": {"file": {"data": labview([1, 2], False).encode()}, "kind": "samples"}},
             {"read": {"file": {"data": OCTAVE.encode()}, **body(column="run.volts")}},
             {"read": {"file": {"data": b"Run 1\n0 1 1\n"}, "kind": "bits"}}],
    "own code": [{"encode": body(codebook=["01", "10"], messages=pack_bits("01"))},
                 {"decode": body(codebook=["01", "10"], receiver="sequence", counts=_COUNTS)}],
    "own channel": [
        {"taps": body(response=[0, 0.5, 0.1, 0], response_form="level", response_step=0.2)},
        {"taps": body(response=b"Realization 0:\nCount:\n0 1 2", response_form="cumulative",
                      response_step=9, released=3)},
        {"channel": body(symbols=pack_bits(PILOT), profile=PROFILE)},
        {"simulate": body(geometry="line", flow=9, degradation=1, memory=5, **_BRIEF)}],
    "soft": [{"decode": {**body(scheme="uncoded", soft=True, memory=2, counts=_COUNTS),
                         "priors": [1.0] * len(_COUNTS)}}],
    "rate": [{"rate": body(order=1, k=2, memory=2, test_bits=1)},
             {"rate": body(scheme="isi-free", memory=1, test_bits=1)}],
    "importance": [{"simulate": body(method="importance", k=2, memory=2, threshold=50, **_BRIEF)}],
    "importance for sequences": [
        {"simulate": body(method="importance", receiver="sequence", scheme="uncoded", memory=1,
                          noise_variance=0, molecules=molecules, test_bits=20, repetitions=1)}
        for molecules in (9, 150)],
    "design": [{"design": body(scheme="uncoded", memory=1, molecules=20, threshold=3)}],
    "job with a file": [
        {"job_submit": {"sweep": b"codebook: a", "list_files": True}},
        {"job_submit": {"sweep": b"codebook: a\nthreshold: 9\ntest_bits: 9\nrepetitions: 1",
                        "files": [{"kind": "codebook", "label": "a", "data": b"0\n1"}]}},
        {"job_watch": {"job": 1}}, {"job_result": {"job": 1}}],
    "simulate frames": [{"simulate": body(payload_bytes=2, test_bits=16, repetitions=1)}],
    "simulate": [{"simulate": body(progress=True, **_BRIEF)},
                 {"simulate": body(k=90, receiver="sequence", learn_taps=True, **_BRIEF)},
                 {"simulate": body(scheme="mec", stop_block_errors=500, **_BRIEF)}],
    "jobs": [{"job_submit": {"key": "a", "source_name": "a.yaml",
                             "sweep": b"k: [4]\ntrain_bits: 16\ntest_bits: 16\nrepetitions: 1"}},
             {"job_watch": {"job": 1}}, {"job_list": {}}, {"job_show": {"job": 1}},
             {"job_result": {"job": 1}}, {"job_cancel": {"job": 1}}, {"job_delete": {"job": 1}}],
}
