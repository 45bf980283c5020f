"""Invented files in the layouts of real exports, through the command line and through Python."""
import os
import random
import shlex
import warnings

import pytest

from harness import BUILD, DATA
from rlim import RlimError, RlimWarning

FILES = DATA / "inputs" / "instruments"
PILOT, SYMBOLS = "1011000111010010", "10110001110100100110100111001011"
SAMPLES = {
    "labview.lvm": {},
    "source-meter.csv": {},
    "scope-numbered-channels.csv": {"column": 2},
    "scope-settings-per-channel.csv": {"column": 2},
    "scope-settings-beside.csv": {"column": 5},
    "title-with-number.xlsx": {"time_column": 1, "column": 3},
    "exact-column-name.csv": {"time_column": "Time"},
    "unpadded-minutes.log": {},
    "cut-last-line.log": {"sample_rate": 5, "column": 2},
}
LEVEL = {"response_form": "level", "interval": 4, "sample_time": 4, "memory": 6, "released": 20}
ACCORD = {"response_form": "level", "response_step": 1, "interval": 10, "released": 3000}
CUMULATIVE = {"response_form": "cumulative", "released": 10000, "memory": 3, "interval": 1}

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")


@pytest.fixture(autouse=True)
def converters(monkeypatch):
    monkeypatch.setenv("PATH", f"{BUILD}:{os.environ['PATH']}")


def flags(**options):
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


def as_text(bits):
    return "".join(map(str, bits))


@pytest.mark.parametrize("name", SAMPLES)
def test_samples(rlim, client, name):
    options, timing = SAMPLES[name], {"slot": 0.5 if "meter" in name else 1, "symbols": 32}
    assert rlim("trace", FILES / name, "--pilot", PILOT,
                *flags(**options, **timing)) == SYMBOLS + "\n"
    read = client.read(FILES / name, "samples", **options)
    assert as_text(client.trace(read.values, read.times, pilot=PILOT, **timing).detected) == SYMBOLS
    rows = rlim("read", FILES / name, *flags(**options)).splitlines()[1:]
    assert [tuple(map(float, row.split(","))) for row in rows] == list(zip(read.times, read.values))


@pytest.mark.parametrize("name", [name for name in SAMPLES if not name.endswith("xlsx")])
def test_pushed_text_may_be_cut_anywhere(client, name):
    draw, text, detected = random.Random(name), (FILES / name).read_bytes(), []
    with client.open_trace(pilot=PILOT, slot=0.5 if "meter" in name else 1, symbols=32,
                           **SAMPLES[name]) as stream:
        while text:
            size = draw.choice([1, 2, 7, 50, 400])
            detected += stream.push_text(text[:size]).detected
            text = text[size:]
        last = stream.finish()
    assert as_text(detected + last.detected) == SYMBOLS
    assert ("cut short" in (last.warning or "")) == (name == "cut-last-line.log")


@pytest.mark.parametrize("name, options, bits", [
    ("accord-counts.txt", {}, "01101001"), ("octave-two-variables.mat", {}, "01101001"),
    ("counts.npy", {}, "01101001"), ("version4.mat", {}, "01101001"),
    ("title-with-number.txt", {"column": 2}, "01101001"),
    ("hidden-sheet.xlsx", {"sheet": "run"}, "0100"),
    ("hidden-sheet.xlsx", {"sheet": 2}, "00010001")])
def test_counts(rlim, client, name, options, bits):
    decoding = {"threshold": 60, "scheme": "uncoded", "k": 1}
    assert rlim("decode", "--counts", FILES / name,
                *flags(**options, **decoding)).replace("\n", "") == bits
    counts = client.read(FILES / name, "counts", **options).values
    assert as_text(client.decode_counts(counts, **decoding).messages) == bits


@pytest.mark.parametrize("name", ["accord-counts.txt", "octave-two-variables.mat"])
def test_the_bits_beside_the_counts(rlim, client, name):
    assert rlim("read", FILES / name, "--as", "bits").split() == list("01101001")
    assert client.read(FILES / name, "bits").values == [0, 1, 1, 0, 1, 0, 0, 1]


@pytest.mark.parametrize("name, options, taps", [
    ("minutes.csv", LEVEL, [0.0736, 0.0299]),
    ("rigol-sequence.csv", LEVEL, [0.0736, 0.0299]),
    ("leading-zero-rows.csv", LEVEL, [0.0736, 0.0299]),
    ("starts-on-the-rise.csv", {**LEVEL, "released": 3000, "response_step": 0.1}, [0.0987, 0.05]),
    ("accord-two-receivers.txt", {**ACCORD, "column": 2}, [0.05]),
    ("east-asian-times.xlsx", CUMULATIVE, [0.18, 0.08, 0.03]),
    ("iso-durations.xlsx", CUMULATIVE, [0.18, 0.08, 0.03]),
    ("renamed-part.xlsx", CUMULATIVE, [0.18, 0.08, 0.03]),
    ("times-in-days.xlsx", {**CUMULATIVE, "time_unit": "days"}, [0.18, 0.08, 0.03])])
def test_responses(rlim, client, name, options, taps):
    printed = list(map(float, rlim("taps", "--response", FILES / name, *flags(**options)).split()))
    assert printed[:len(taps)] == pytest.approx(taps, abs=2e-4)
    assert client.taps(response=FILES / name, **options).taps == pytest.approx(printed, rel=1e-9)


@pytest.mark.parametrize("name, options, cause", [
    ("accord-three-releases.txt", ACCORD, "lists 3 releases"),
    ("accord-two-receivers.txt", ACCORD, '1 "PassiveActor 1 MolID 0", 2 "PassiveActor 2'),
    ("hidden-sheet.xlsx", ACCORD, '--sheet: 1 "run", 2 "old" .hidden.')])
def test_refusals(daemon, client, name, options, cause):
    with pytest.raises(RlimError, match=cause) as refusal:
        client.taps(response=FILES / name, **options)
    told = daemon.rlim("taps", "--response", FILES / name, *flags(**options), status=2).stderr
    assert str(refusal.value).split(name)[1] in told


def test_warnings(daemon, client):
    formulas, days = FILES / "uncomputed-formulas.xlsx", FILES / "times-in-days.xlsx"
    assert "never computed" in daemon.rlim("decode", "--counts", "--threshold", 60, "--scheme",
                                           "uncoded", formulas, "--column", "count").stderr
    assert "within one slot" in daemon.rlim("taps", "--response", days, *flags(**CUMULATIVE)).stderr
    with pytest.warns(RlimWarning, match="never computed"):
        client.read(formulas, "counts", column="count")
    with pytest.warns(RlimWarning, match="within one slot"):
        client.taps(response=days, **CUMULATIVE)


def test_the_advice_to_look_can_be_pasted(daemon, rlim, tmp_path):
    path = tmp_path / "Ada's $run 1.log"
    path.write_bytes((FILES / "cut-last-line.log").read_bytes())
    told = daemon.rlim("trace", path, "--pilot", PILOT, "--slot", 1, "--sample-rate", 5,
                       "--column", 2).stderr
    advice = shlex.split(told.split("to see what was read: rlim ")[1].splitlines()[0])
    assert rlim(*advice).startswith("time,value\n0,1.241\n0.2,1.149\n")


def test_read_says_what_it_chose(daemon):
    told = daemon.rlim("read", input="Run 4\nZeit (ms);Wert\n0;1,5\nopen\n250;2,25\n")
    assert told.stdout == "time,value\n0,1.5\n0.25,2.25\n"
    for note in ("starts on line 3", "semicolons", "mark is a comma", '2, "Wert"', "milliseconds",
                 ":4: skipped 1 line"):
        assert note in told.stderr
    assert 'the sheet is "a"' in daemon.rlim("read", FILES / "renamed-part.xlsx").stderr


@pytest.mark.parametrize("name", sorted(path.name for path in FILES.parent.glob("*.*")
                                        if path.suffix != ".yaml"))
def test_what_read_prints_reads_the_same_again_and_from_python(rlim, client, name):
    printed = rlim("read", FILES.parent / name)
    assert rlim("read", input=printed) == printed
    own, again = client.read(FILES.parent / name), client.read(printed.encode())
    assert repr((own.times, own.values)) == repr((again.times, again.values))


def test_a_sweep_reads_its_files_alike(rlim, client, tmp_path):
    sweep = tmp_path / "sweep.yaml"
    sweep.write_text(f"x: molecules\nmolecules: [300]\nresponse: [{FILES / 'minutes.csv'}, "
                     f"{FILES / 'rigol-sequence.csv'}]\nresponse_form: level\nreleased: 20\n"
                     "interval: 4\nmemory: 6\nscheme: uncoded\ntest_bits: 20000\n")
    header, *rows = (line.split(",") for line in rlim("sweep", sweep, "--csv").splitlines()
                     if not line.startswith("#"))
    errors = [row.simulation.bit_errors for row in client.sweep(sweep)]
    assert errors == [int(row[header.index("bit_errors")]) for row in rows]
    assert 0 < errors[0] == pytest.approx(errors[1], rel=0.25)


def test_python_says_when_the_converters_are_missing(client, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RlimError, match="needs the command rlim and its converters"):
        client.read(FILES / "renamed-part.xlsx")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(client.read(FILES / "counts.npy").values) == 8
