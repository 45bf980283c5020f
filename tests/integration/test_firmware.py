"""Holds exported headers to the daemon, on the host and on a simulated ATmega328P.

`pytest -s` prints the sizes and cycle counts of docs/firmware.md.
"""
import json
import random

import pytest

from arduino import AVR, CYCLES_PER_US, ROOT, build_sketch, run

HARNESSES = ROOT / "tests" / "firmware"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Werror"]

# The widths at which a type changes, lengths beyond the shortest, and the smallest codes.
HOST_CODES = [
    f"--scheme {scheme} {code}"
    for scheme in ("rlim", "rll")
    for code in (
        "-i 1 -k 1", "-i 1 -k 1 --non-enhanced", "-i 1 -k 3 --non-enhanced", "-i 2 -k 8",
        "-i 2 -k 8 -n 300 --non-enhanced", "-i 5 -k 9", "-i 3 -k 16", "-i 3 -k 16 -n 252",
        "-i 4 -k 16 --non-enhanced", "-i 3 -k 17 -n 253", "-i 2 -k 32 --non-enhanced",
        "-i 32 -k 33", "-i 1 -k 64", "-i 3 -k 64 --non-enhanced", "-i 2 -k 64 -n 1000",
    )
]
AVR_CODES = [
    "-i 2 -k 8", "-i 3 -k 16", "--scheme rll -i 3 -k 16", "-i 4 -k 32", "-i 3 -k 64",
    "-i 8 -k 64 -n 300 --non-enhanced",
]


def make_cases(rlim, code, count):
    """Returns the input of codec_loop.h and the daemon's answers to it."""
    flags = code.split()
    k = int(flags[flags.index("-k") + 1])
    n = json.loads(rlim("info", *flags, "--json"))["n"]
    rng = random.Random(code)
    values = [0, 1, 2**k - 2, 2**k - 1]
    values += [rng.getrandbits(rng.choice([k, rng.randint(1, k)])) for _ in range(count)]
    messages = [format(value, f"0{k}b") for value in values]
    words = rlim("encode", *flags, input="".join(messages)).split()

    def flip(word, chance):
        return "".join("10"[int(bit)] if rng.random() < chance else bit for bit in word)

    received = words + ["0" * n, "1" * n, "1" + "0" * (n - 1), "0" * (n - 1) + "1"]
    received += [flip(word, rng.choice([1 / n, 3 / n, 0.3])) for word in words]
    # Moving a one of the last codeword lands on both sides of the edge of the codebook.
    last = words[3]
    received += [last[:at - 1] + "10" + last[at + 1:] for at in range(1, n) if last[at] == "1"]
    decoded = rlim("decode", *flags, input="".join(received)).split()
    script = "".join("e" + bits for bits in messages) + "".join("d" + bits for bits in received)
    return script, words + decoded


def export(rlim, code, path):
    path.write_text(rlim("export", *code.split()))


@pytest.fixture(scope="module")
def simulate(simulator):
    def simulate_program(program, text, cycles):
        run(simulator, program, cycles, simulator.parent / "report", text=text)
        return [line.split() for line in (simulator.parent / "report").read_text().splitlines()]

    return simulate_program


@pytest.mark.parametrize("code", HOST_CODES)
def test_agrees_with_the_daemon_on_the_host(rlim, tmp_path, code):
    export(rlim, code, tmp_path / "rlim_code.h")
    run("gcc", "-std=c99", *STRICT, "-Wconversion", "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all", "-I", tmp_path, HARNESSES / "host_codec.c",
        "-o", tmp_path / "codec")
    script, expected = make_cases(rlim, code, 200)
    assert run(tmp_path / "codec", text=script).split() == expected


@pytest.mark.parametrize("compiler", ["gcc -std=c99", "g++ -std=c++11 -x c++"])
def test_two_prefixes_share_a_file(rlim, tmp_path, compiler):
    export(rlim, "-i 3 -k 16 --prefix up", tmp_path / "up.h")
    export(rlim, "--scheme rll -i 1 -k 64 --prefix down", tmp_path / "down.h")
    run(*compiler.split(), "-O2", *STRICT, "-I", tmp_path, HARNESSES / "two_codes.c",
        "-o", tmp_path / "both")
    run(tmp_path / "both")


@pytest.mark.parametrize("code", AVR_CODES)
def test_agrees_with_the_daemon_on_avr(rlim, tmp_path, simulate, code):
    program = tmp_path / "codec.elf"
    export(rlim, code, tmp_path / "rlim_code.h")
    run("avr-gcc", "-std=c99", *AVR, *STRICT, "-I", tmp_path, HARNESSES / "avr_codec.c",
        "-o", program)
    script, expected = make_cases(rlim, code, 100)
    report = simulate(program, script, 10**9)
    assert [line[0] for line in report if len(line) == 1] == expected

    text, data, bss = map(int, run("avr-size", program).splitlines()[1].split()[:3])
    symbols = [line.split() for line in run("avr-nm", "-S", program).splitlines()]
    (_, table_size, section, _), = [line for line in symbols if line[-1] == "rlim_table"]
    table, flash, ram = int(table_size, 16), text + data, data + bss + int(report[-1][1])
    slowest = [max(int(line[2]) for line in report if line[:2] == ["cycles", kind])
               for kind in "ed"]
    print(f"\n{code}: table {table}, flash {flash}, RAM {ram}, most cycles {slowest}")
    assert section == "t" and data == 0, "the table must stay in flash"
    if code == "-i 3 -k 16":
        assert table < 600 and flash < 2048 and ram < 64


def test_the_sketch_keeps_the_valve_on_its_slots(rlim, tmp_path, simulate):
    slot_us, open_us, n = 2000, 500, 37
    export(rlim, "-i 3 -k 16", tmp_path / "rlim_code.h")
    program = build_sketch("valve", tmp_path, f"-DSLOT_US={slot_us}UL", f"-DOPEN_US={open_us}UL")
    rng = random.Random(1)
    messages = "".join(f"{rng.getrandbits(16):016b}\n" for _ in range(12))
    symbols = "".join(rlim("encode", "-i", 3, "-k", 16, input=messages).split())
    report = simulate(program, messages, (len(symbols) + 2 * n) * slot_us * CYCLES_PER_US)

    edges_us = [int(line[2]) / CYCLES_PER_US for line in report if line[0] == "pin"]
    planned_us = [slot * slot_us + delay for slot, symbol in enumerate(symbols) if symbol == "1"
                  for delay in (0, open_us)]
    assert len(edges_us) == len(planned_us)
    delays_us = [edge - planned for edge, planned in zip(edges_us, planned_us)]
    spread_us = max(delays_us) - min(delays_us)
    print(f"\n{len(edges_us)} edges within {spread_us:.0f} us of their grid")
    assert spread_us < 100
