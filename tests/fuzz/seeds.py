"""Usage: seeds.py TARGET DIRECTORY. Writes the inputs that a fuzz target starts from."""
import sys
from pathlib import Path

import samples
import workbooks as books
from harness import ROOT, frame


def requests():
    for conversation in samples.CONVERSATIONS.values():
        yield b"".join(frame(id=number, **body) for number, body in enumerate(conversation))


def yaml():
    yield from (path.read_bytes() for path in (ROOT / "config").rglob("*.yaml"))
    yield (ROOT / "tests/data/profile-1.json").read_bytes()
    yield samples.SWEEP.encode("utf-16")
    yield (b"x: k\nk: {from: 4, to: 64, factor: 2}\nstop_precision: 0.1\n"
           b"receivers: [adaptive, &s {receiver: sequence, label: s}, {<<: *s, learn_taps: yes}]")
    yield (b"listen: ['[::1]:1', unix:/a]\nworkers: 2\nlog_level: error\nallow_anonymous: no\n"
           b"limits: {frame_bytes: 1 MiB, frame_timeout: 0.5}")


def tables():
    texts = ["0101 1100\n# note\n0011\nEND\n", "index,bit\n1,0\n2,1\n",
             "sep=;\nZeit (ms);Wert\n0,5;1,25\n1,5;NaN\n2,5;\n", '"a b",c\n1,2\n3,"4"\n',
             "time\tcount\n23:59:59.5\t7\n00:00:00.5\t9\n", "61 3 -2 70 1.5e1\n",
             "2026-01-02T03:04:05.25Z,1\n2026-01-02T03:04:06+01:00,2\n",
             "\0Ready\nt:1 ms,a=2 V\nt:2 ms,a=3 V\nopen\nt:0 ms,a=3 V\nt:1 ms,a=1 V\n",
             '"t:1","a:2",ok\n"t:2","a:3",ok\n', "slot,count\n0,9\n1,0\n3,9\n",
             "3\n9:00:00.7,1\n9:00:00.57,2\n9:00:00.107,3\n9:00:00.50,4\n9:00:00.207,5\n"]
    texts += [samples.OCTAVE, samples.accord([[1, 2], [3, 4]], [0, 1]),
              samples.labview([1, 2, 3, 4], False, segments=2)]
    for path in (ROOT / "tests/data/inputs/instruments").iterdir():
        yield bytes(2) + path.read_bytes()[:500]
    for options in range(8):
        for text in texts:
            yield bytes([options, 0]) + text.encode("utf-16" if options == 7 else "utf-8")


def trace():
    times, values = samples.synthetic_trace(samples.PILOT + "0010001000010000" * 2, per_slot=4)
    head = int(samples.PILOT, 2).to_bytes(2, "big")
    yield head + b"\x04" + "".join(f"{t:.2f},{v:.2f}\n" for t, v in zip(times, values)).encode()
    yield head + b"\x0b" + "".join(f"{value:.2f}\n" for value in values).encode()


def results():
    yield from (path.read_bytes() for path in (ROOT / "tests/data/format-1").glob("result.*"))
    yield b"My curve\nseries;x;ber\na;1.200;0,5 %\n"


def workbooks():
    for options in range(8):
        yield bytes([options]) + "\0".join(books.PARTS.values()).encode()
    yield b"\0" + books.pack(books.PARTS)
    for name in ("iso-durations.xlsx", "renamed-part.xlsx"):
        yield b"\0" + (ROOT / "tests/data/inputs/instruments" / name).read_bytes()


if __name__ == "__main__":
    directory = Path(sys.argv[2])
    directory.mkdir(parents=True)
    for index, seed in enumerate(globals()[sys.argv[1]]()):
        (directory / f"seed-{index}").write_bytes(seed)
