"""encode, decode, channel and info on the command line."""
import csv
import hashlib
import json
import random
import subprocess

import pytest

import model
from harness import BUILD, DATA, memory_kib, private, run
from samples import PILOT, random_bits


def reference(name):
    with (DATA / name).open() as table:
        return list(csv.DictReader(table, delimiter="\t"))


def code_of(row):
    return ["--scheme", row.get("scheme", "rlim"), "-i", row["order"], "-k", row["k"], "-n",
            row["n"], *(["--non-enhanced"] if row["enhanced"] == "0" else [])]


def test_the_reference_encodings_and_decodings(rlim):
    rows = reference("codec.tsv")
    assert len(rows) == 64
    for row in rows:
        assert rlim("encode", *code_of(row), input=row["message"]) == row["codeword"] + "\n"
        assert rlim("decode", *code_of(row), input=row["received"]) == row["decoded"] + "\n"


@pytest.mark.parametrize("row", reference("codebooks.tsv"), ids=lambda row: row["sha256"][:6])
def test_the_reference_codebooks(rlim, row):
    words = rlim("encode", *code_of(row), input="".join(f"{m:016b}\n" for m in range(65536)))
    assert hashlib.sha256(words.encode()).hexdigest() == row["sha256"]
    assert json.loads(rlim("info", *code_of(row), "--json"))["total_ones"] == row["total_ones"]


def test_total_ones_are_exact_at_k_1024(client):
    info = client.info(order=1, k=1024)
    left, ones, weight = 2 ** 1024, 0, 0
    while left:
        layer = min(left, model.count(1, 1475, weight))
        ones, left, weight = ones + weight * layer, left - layer, weight + 1
    assert (info.parameters["n"], info.total_ones) == (1476, ones)


def test_rll_total_ones_are_exact_for_a_wide_code(client):
    # With n as long as 2^k words need, a non-enhanced code swaps word 0 for word 2^k.
    code = {"scheme": "rll", "order": 2, "k": 200, "n": 400}
    last = client.encode("1" * 200, non_enhanced=True, **code).codewords
    assert (client.info(non_enhanced=True, **code).total_ones
            == client.info(**code).total_ones + sum(last))


def test_info_sets_the_table_beside_the_papers(rlim):
    shown = rlim("info", "-i", 3, "-k", 16)
    assert "9359 bits" in shown and "2424832 bits" in shown


@pytest.mark.parametrize("code", ["-i 3 -k 16", "-i 1 -k 1", "-i 2 -k 13", "-i 1 -k 200",
                                  "--scheme hamming", "--scheme isi-free", "--scheme uncoded"])
def test_any_bytes_survive_the_round_trip(rlim, code):
    for data in (b"", b"\0", b"\x80\0\0\0", b"\xff" * 25, random.Random(1).randbytes(3001)):
        words = rlim("encode", *code.split(), "--bytes", input=data)
        assert rlim("decode", *code.split(), "--bytes", input=words) == data


def test_damaged_padding_is_reported_and_the_bytes_kept(daemon, rlim):
    words = rlim("encode", "--bytes", input=b"abcd").splitlines()
    done = daemon.rlim("decode", "--bytes", input=b"".join(words[:2]) + b"0" * 37, status=2)
    assert done.stdout.startswith(b"abcd") and b"padding" in done.stderr


def test_isi_free_keeps_its_state_across_batches(rlim):
    words = rlim("encode", "--scheme", "isi-free", input="01" + "00" * 300000).split()
    assert words[0] == "0001" and set(words[1:]) == {"1111"}


def test_the_report_counts_corrected_and_projected_ones(rlim):
    assert rlim("decode", "-i", 1, "-k", 2, "--report", input="1111 0010") == "11\t2\t1\n10\t0\t0\n"


def test_counts_at_the_threshold_are_ones(rlim):
    decode = ["decode", "-i", 1, "-k", 2, "--counts", "--threshold"]
    assert rlim(*decode, 0, input="-1\n-3\n0\n-1\n") == "10\n"
    assert rlim(*decode, 7.5, input="0\n7.4\n0\n7.5\n") == "01\n"


def test_the_channel_is_unscaled_and_seeded(rlim):
    send = ["channel", "--molecules", 10 ** 6, "--noise-variance", 0, "--memory", 2]
    counts = [int(line) for line in rlim(*send, input="1000").split()]
    assert abs(counts[0] - 187480) < 2000 and counts[1] > 0 and counts[2:] == [0, 0]
    assert rlim(*send, input="1") == rlim(*send, input="1") != rlim(*send, "--seed", 0, input="1")


def test_a_pilot_and_a_schedule(daemon, rlim):
    code = ["-i", 1, "-k", 2, "--pilot", "101"]
    assert rlim("encode", *code, input="11") == "101\n0100\n"
    assert rlim("decode", *code, input="101\n0100\n") == "11\n"
    done = daemon.rlim("encode", *code, "--schedule", "--slot", 0.5, "--pulse", 0.1, input="11")
    assert done.stdout == "slot,open_s,close_s\n0,0,0.1\n2,1,1.1\n4,2,2.1\n"
    assert "7 symbols" in done.stderr


@pytest.mark.parametrize("arguments, text, cause", [
    ("simulate --distance 5", "", "distance is 5, but must exceed the receiver's radius of 5"),
    ("simulate --interval nan", "", "interval is 'nan'"),
    ("simulate --noise-variance -1", "", "noise_variance is -1"),
    ("simulate --molecules 2e15", "", "1000000000000000"),
    ("simulate --memory 50000", "", "above the limit of 100000"),
    ("simulate --molcules 5", "", "did you mean 'molecules'"),
    ("simulate --scheme mec --receiver sequence", "", "not with mec"),
    ("simulate --beam 4", "", "beam (4) does not apply to the threshold receiver"),
    ("simulate --train-bits 0", "", "needs training"),
    ("info -k 16 -n 36", "", "n must be at least 37"),
    ("info -k 1025", "", "from 1 to 1024"),
    ("info -k -3", "", "whole number"),
    ("info --threshold 3", "", "--threshold does not apply"),
    ("encode -i 1 -k 2", "0101\n01x1\n", ":2:3"),
    ("encode -k 16", "0101\n01\n", ":2: the bits end in a partial block: 6 of the k = 16"),
    ("encode /no/such/file", "", "/no/such/file"),
    ("encode --schedule", "", "--slot"),
    ("decode --threshold 5", "", "--counts"),
    ("decode --counts", "", "a threshold or a pilot"),
    ("decode --counts --threshold 5", "1\n2\n", ":2: the counts end in a partial block"),
    ("decode --counts --threshold 5", "1\n2\n3x\n4\n", ":3"),
    ("decode --counts --threshold 5", "1\nNaN\n3\n", ":2: a count is missing; give --allow-gaps"),
    ("decode --counts --threshold 5 --molecules 9", "", "molecules (9) does not apply"),
    (f"decode --counts --pilot {PILOT}", "1\n", "within the pilot"),
    ("export -k 65", "", "64"),
    ("export --scheme mec", "", "not mec"),
    ("encdoe", "", "did you mean 'encode'"),
])
def test_bad_input_is_named(daemon, arguments, text, cause):
    assert cause in daemon.rlim(*arguments.split(), input=text, status=2).stderr


def test_every_command_has_help():
    overview = run(BUILD / "rlim", "--help").stdout
    names = [line.split()[0] for line in overview.split("Commands:\n")[1].split("\n\n")[0]
             .splitlines()]
    assert {"send", "encode", "ping"} < set(names)
    for name in names:
        assert f"Usage: rlim {name}" in run(BUILD / "rlim", name, "--help").stdout


def test_a_failed_write_is_a_failure(daemon):
    with open("/dev/full", "w") as full:
        done = subprocess.run([BUILD / "rlim", "info", "--server", daemon.address], stdout=full,
                              stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "No space" in done.stderr


def test_a_private_daemon_serves_the_same(rlim):
    message = random_bits(160)
    assert private("encode", input=message).stdout == rlim("encode", input=message)
    assert "workers" in private("ping", "--workers", 5000, status=2).stderr


@pytest.mark.release_only
@pytest.mark.parametrize("command, line", [("encode", "0110" * 64), ("channel", "0001" * 16),
                                           ("decode --counts --threshold 9", "3 " * 37)])
def test_memory_does_not_grow_with_the_input(start, command, line):
    own = start()
    process = subprocess.Popen([BUILD / "rlim", *command.split(), "--server", own.address],
                               stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    peaks = []
    for rounds in (2, 10):
        for _ in range(rounds):
            process.stdin.write((line + "\n").encode() * 10000)
        peaks.append(memory_kib(process.pid, "VmHWM") + memory_kib(own.process.pid, "VmHWM"))
    process.stdin.close()
    assert process.wait() == 0
    assert peaks[1] - peaks[0] < 3000
