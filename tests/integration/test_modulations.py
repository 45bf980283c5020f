"""Levels, pulse positions and kinds, against exact rates, brute force and each other."""
import csv
import itertools
import json
import math
import random
import statistics

import pytest

from harness import DATA, PROFILE
from rlim import RlimError
from samples import as_text, in_pieces, random_bits

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
BOOK = b"00000\n10010\n01001\n11100\n"
SHIFT = {"kinds": 4, "keying": "shift"}
CODES = [{"levels": 4}, {"levels": 8, "k": 16}, {"levels": 16}, {"levels": 4, "scheme": "hamming"},
         {"levels": 8, "scheme": "isi-free"}, {"levels": 8, "codebook": BOOK},
         {"scheme": "ppm", "k": 1}, {"scheme": "ppm", "k": 7}, SHIFT,
         {"kinds": 8, "keying": "shift", "scheme": "mec"}, {"kinds": 3, "order": 2, "k": 70},
         {"kinds": 8, "scheme": "uncoded"}, {"kinds": 5, "scheme": "isi-free"},
         {"kinds": 2, "scheme": "ppm", "k": 3}]
CLEAR = {"molecules": 200000, "interval": 400, "degradation": 0.1, "memory": 3}


def flags(parameters, directory=None):
    for name, value in parameters.items():
        if isinstance(value, bytes):
            (path := directory / name).write_bytes(value)
            value = path
        yield f"--{name.replace('_', '-')}={value}"


def has_sequence(code):
    return code.get("scheme") not in ("hamming", "isi-free", "mec")


def whole_groups(client, code, groups, seed=0):
    return random_bits(client.info(**code).k * 120 * groups, seed)


@pytest.mark.release_only
@pytest.mark.parametrize("row", csv.DictReader((DATA / "modulations.tsv").open(), delimiter="\t"))
def test_the_exact_rates(client, row):
    size, exact = int(row.pop("size")), float(row.pop("ber"))
    code = {"csk": {"levels": size}, "ppm": {"scheme": "ppm", "k": size.bit_length() - 1},
            "mosk": {"kinds": size, "keying": "shift"}}[row.pop("modulation")]
    channel = {name: float(value) for name, value in row.items() if float(value) or "nois" in name}
    result = client.simulate(**code, **channel, channel_model="poisson", train_bits=1e6)
    assert result.ber == pytest.approx(exact, abs=2 * (result.ber_high - result.ber))


def test_what_is_sent(client):
    assert client.encode("00011110", levels=4).codewords == [0, 1, 2, 3]
    assert client.encode("1000", levels=16).codewords == [15]
    assert as_text(client.encode("0110", scheme="ppm", k=2).codewords) == "0100" "0010"
    assert as_text(client.encode("0110", **SHIFT).codewords) == "0100" "0010"
    for code in {"order": 2, "k": 5}, {"scheme": "isi-free"}:
        k = client.info(**code).k
        blocks = [random_bits(k, seed) for seed in range(3 * 900)]
        sent = client.encode("".join(blocks), kinds=3, **code).codewords
        for kind in range(3):
            assert sent[kind::3] == client.encode("".join(blocks[kind::3]), **code).codewords


@pytest.mark.parametrize("code", CODES)
def test_a_bit_gets_the_same_time_and_molecules(client, code):
    result = client.simulate(**code, molecules=100000, test_bits=1, repetitions=1, train_bits=4000)
    messages = whole_groups(client, code, 600 // client.info(**code).k)
    sent = client.encode(messages, **code).codewords
    slots = len(sent) / code.get("kinds", 1)
    assert slots * result.scaled_interval == pytest.approx(0.2 * len(messages))
    assert 0 <= result.scaled_memory - 20 / result.scaled_interval + 1e-9 < 1
    molecules = sum(sent) * result.scaled_molecules / (code.get("levels", 2) - 1)
    assert molecules == pytest.approx(50000 * len(messages), rel=0.015)


@pytest.mark.parametrize("code", CODES)
def test_the_commands_carry_bytes(rlim, tmp_path, code):
    data = random.Random(1).randbytes(150)
    own, channel = list(flags(code, tmp_path)), list(flags(CLEAR))
    sent = rlim("encode", "--bytes", *own, input=data)
    assert rlim("decode", "--bytes", *own, input=sent) == data
    counts = rlim("channel", *own, *channel, input=sent)
    assert {len(line.split()) for line in counts.splitlines()} == {code.get("kinds", 1)}
    (tmp_path / "pilot").write_bytes(sent)
    (tmp_path / "counts").write_bytes(counts)
    pilot = ["--pilot-file", tmp_path / "pilot"]
    is_trained = code.get("scheme") != "ppm" and "keying" not in code
    receivers = [[*pilot, "--pilot-counts", tmp_path / "counts"] * is_trained]
    receivers += [["--receiver", "sequence", *channel]] * has_sequence(code)
    for receiver in receivers:
        assert rlim("decode", "--counts", "--bytes", *own, *receiver, input=counts) == data
    counts = rlim("channel", *own, *channel, input=sent + sent)
    for receiver in [[]] + [["--receiver", "sequence", "--memory", 3]] * has_sequence(code):
        assert rlim("decode", "--counts", "--bytes", *own, *pilot, *receiver,
                    input=counts) == data


def log_likelihood(sent, counts, taps, code, channel):
    kinds, top = code.get("kinds", 1), code.get("levels", 2) - 1
    doses = [math.floor(level * channel["molecules"] / top + 0.5) for level in sent]
    crosstalk, total = channel.get("crosstalk", 0), 0
    for slot in range(len(counts) // kinds):
        arrivals = [sum(tap * doses[(slot - back) * kinds + kind] for back, tap in enumerate(taps)
                        if 0 <= slot - back < len(doses) // kinds) for kind in range(kinds)]
        for kind, own in enumerate(arrivals):
            mean = channel["background"] + own + crosstalk * (sum(arrivals) - kinds * own)
            total += counts[slot * kinds + kind] * math.log(mean) - mean
    return total


@pytest.mark.parametrize("code, bits, molecules", [
    ({"levels": 4}, 8, 60), ({"levels": 16}, 8, 300), ({"levels": 4, "codebook": BOOK}, 8, 30),
    ({"scheme": "ppm", "k": 2}, 8, 15), ({"scheme": "ppm", "k": 6}, 6, 20), (SHIFT, 8, 15),
    ({"kinds": 2, "keying": "shift", "codebook": BOOK}, 6, 6),
    ({"kinds": 3, "scheme": "uncoded"}, 9, 25), ({"kinds": 2, "order": 1, "k": 2}, 8, 25),
    ({"kinds": 2, "scheme": "ppm", "k": 2}, 8, 15)])
def test_the_sequence_receiver_equals_brute_force(client, code, bits, molecules):
    chance, mistakes = random.Random(bits * molecules), 0
    words = {message: client.encode(message, **code).codewords
             for message in map("".join, itertools.product("01", repeat=bits))}
    for seed in range(12):
        channel = {"molecules": molecules, "interval": chance.uniform(0.1, 0.4), "memory": 6,
                   "background": chance.uniform(0.05, 2), "channel_model": "poisson",
                   "noise_variance": 0}
        taps = client.taps(**channel).taps
        if "kinds" in code:
            channel["crosstalk"] = chance.choice([0, 0.03, 0.15])
        message = chance.choice(list(words))
        counts = client.channel(words[message], **code, **channel, seed=seed).counts
        decoded = as_text(client.decode_counts(counts, **code, **channel, receiver="sequence",
                                               beam=64).messages)
        scores = {tried: log_likelihood(sent, counts, taps, code, channel)
                  for tried, sent in words.items()}
        assert scores[decoded] >= max(scores.values()) - 0.05
        mistakes += decoded != message
    assert mistakes > 0, "the channel is too clear to tell"


def test_the_thresholds_of_levels_are_the_best_on_their_pilot(client):
    chance = random.Random(3)
    for _ in range(30):
        sent = [0, 1, 2, 3] + [chance.randrange(4) for _ in range(25)]
        counts = [round(chance.gauss(3 * level - 2, 2.5)) for level in sent]

        def errors(thresholds):
            read = (sum(count >= threshold for threshold in thresholds) for count in counts)
            return sum(bin(one ^ one >> 1 ^ other ^ other >> 1).count("1")
                       for one, other in zip(sent, read))
        trained = client.train(counts, pilot=sent, levels=4)
        assert errors(trained.thresholds) == trained.pilot_errors == min(map(
            errors, itertools.combinations_with_replacement(
                range(min(counts), max(counts) + 2), 3)))


def test_crosstalk_is_part_of_one_multinomial_draw(client):
    """Nearly every molecule arrives at once, so the kinds share a fixed total."""
    channel = {"geometry": "line", "flow": 1e5, "molecules": 200, "noise_variance": 0, "memory": 2}
    counts = client.channel([0, 1, 0] * 4000, kinds=3, crosstalk=0.2, **channel).counts
    assert {sum(counts[at:at + 3]) for at in range(0, len(counts), 3)} == {200}
    for kind, share in enumerate([0.2, 0.6, 0.2]):
        assert statistics.fmean(counts[kind::3]) == pytest.approx(200 * share, abs=0.5)
        assert statistics.variance(counts[kind::3]) == pytest.approx(200 * share * (1 - share),
                                                                     rel=0.1)
    assert client.channel([0, 1, 2, 3], levels=4, **channel).counts == [0, 67, 133, 200]


@pytest.mark.parametrize("code", [{"levels": 8}, {"scheme": "ppm", "k": 3}, SHIFT,
                                  {"kinds": 3, "order": 1, "k": 4}])
@pytest.mark.parametrize("more", [{}, {"offset": 0.25}, {"geometry": "line", "flow": 15}])
def test_streams_do_not_depend_on_their_cuts(client, code, more):
    kinds = code.get("kinds", 1)
    channel = {"molecules": 400, "background": 2, **more,
               **({"crosstalk": 0.02} if kinds > 1 else {})}
    receiver = {**code, **channel, "receiver": "sequence"}
    sent = client.encode(whole_groups(client, code, 2), **code).codewords
    sent += [0] * kinds * client.decode_counts([], **receiver).parameters.get("delay", 0)
    counts = client.channel(sent, **code, **channel).counts
    assert len(counts) == len(sent)
    with client.open_channel(**code, **channel) as stream:
        slots = [sent[at:at + kinds] for at in range(0, len(sent), kinds)]
        assert counts == [count for piece in in_pieces(slots, 1)
                          for count in stream.push(piece).counts] + stream.finish().counts
    with client.open_decode(**receiver) as stream:
        assert client.decode_counts(counts, **receiver).messages == [
            bit for piece in in_pieces(counts, 2)
            for bit in stream.push(piece).messages] + stream.finish().messages


def test_two_levels_and_one_kind_are_on_off(client):
    brief = {"molecules": 100, "test_bits": 20000, "train_bits": 5000}
    assert (client.simulate(levels=2, **brief).repetition_bit_errors
            == client.simulate(scheme="uncoded", **brief).repetition_bit_errors)
    assert (client.simulate(kinds=1, **brief).repetition_bit_errors
            == client.simulate(**brief).repetition_bit_errors)


@pytest.mark.release_only
@pytest.mark.parametrize("receiver", ["threshold", "sequence"])
@pytest.mark.parametrize("crosstalk", [0, 1e-6])
def test_kinds_in_parallel_are_slower_links(client, receiver, crosstalk):
    point = {"order": 2, "k": 8, "molecules": 40, "receiver": receiver, "test_bits": 60000}
    dealt = client.simulate(**point, kinds=4, interval=0.1, crosstalk=crosstalk)
    alone = client.simulate(**point, interval=0.4, memory=25)
    assert dealt.ber == pytest.approx(alone.ber, rel=0.12)


def test_a_job_keeps_every_threshold(start):
    daemon = start()
    client = daemon.client()
    brief = {"molecules": 300, "test_bits": 3000, "train_bits": 3000, "repetitions": 2}
    job = client.submit({**brief, "crosstalk": 0.01, "receivers": ["threshold", "sequence"],
                         "schemes": ["rlim", {"levels": [4, 8]}, {"scheme": "ppm", "k": 3},
                                     SHIFT, {"kinds": 2}]}).job
    client.watch(job)
    daemon.stop()
    daemon.start()
    rows = daemon.client().result(job)
    assert [len(row.simulation.thresholds) for row in rows] == [2, 0, 6, 14, 0, 0, 0, 0, 0, 0, 4, 0]
    assert len({row.series for row in rows}) == len(rows)
    for row in rows:
        again = daemon.client().simulate(**row.simulation.parameters)
        assert (again.thresholds, again.ber) == (row.simulation.thresholds, row.simulation.ber)


@pytest.mark.parametrize("command, named", [
    ("simulate --levels 4 -i 3", "run-length"), ("simulate --levels 6", "2, 4, 8 or 16"),
    ("simulate --kinds 3 --keying shift", "2, 4 or 8"), ("simulate --keying shift", "needs kinds"),
    ("simulate --kinds 2 --levels 4", "not both"), ("simulate --crosstalk 0.1", "needs kinds"),
    ("simulate --kinds 4 --crosstalk 0.4", "at most 1/3"), ("simulate --scheme ppm -k 16", "to 10"),
    ("simulate --kinds 8 -k 400", "lower k or kinds"),
    ("simulate --levels 4 --threshold 9", "threshold"),
    ("simulate --levels 4 --receiver adaptive", "levels"),
    (f"simulate --levels 4 --profile {PROFILE}", "levels"),
    ("simulate --levels 4 --method importance", "levels"),
    ("simulate --scheme ppm --method importance", "ppm"),
    ("simulate --kinds 2 --method importance", "kinds"),
    ("simulate --levels 4 --payload-bytes 9", "levels"), ("send --kinds 2", "kinds"),
    ("receive --counts --levels 4", "levels"), ("trace --slot 1 --pilot 101 --kinds 2", "kinds"),
    ("encode --levels 4 --schedule --slot 1", "levels"), ("channel --levels 4", "not a level"),
    ("decode --counts --levels 4", "pilot"), ("channel -k 4", "does not apply"),
    ("decode --counts --kinds 2 --keying shift", "does not rise"),
    ("decode --counts --kinds 4 --keying shift", "3 numbers"),
    ("design --consider levels --target-ber 1e-9", "counted")])
def test_what_cannot_be_served_is_named(daemon, command, named):
    assert named in daemon.rlim(*command.split(), input="1 7 0\n0 1 1\n", status=2).stderr


def test_a_pilot_must_hold_each_level(client):
    with pytest.raises(RlimError, match="level 1 was never sent"):
        client.train([0, 20, 30], pilot=[0, 2, 3], levels=4)


@pytest.mark.release_only
def test_design_considers_them_when_asked(rlim):
    """With long slots and few molecules, one strong pulse for several bits is best."""
    channel = ["--interval", 20, "--molecules", 8, "--memory", 4]

    def ranking(*more):
        return json.loads(rlim("design", "--json", *channel, *more))["ranking"]
    assert "ppm" not in {entry["scheme"] for entry in ranking()}
    best = ranking("--consider", "levels,ppm")[0]
    counted = json.loads(rlim("simulate", "--json", *channel, *best["flags"].split(),
                              "--test-bits", 300000))
    assert best["scheme"] == "ppm" and counted["ber"] == pytest.approx(best["ber"], rel=0.3)
    assert len({entry["k"] for entry in ranking("--scheme", "ppm")}) == 5
    assert "--levels 4" in ranking("--levels", 4)[0]["flags"]
    assert "--kinds 2" in ranking("--kinds", 2, "-k", 8)[0]["flags"]


def test_tables_of_kinds_are_read_by_their_lines(daemon, client):
    rows = [[0, 9, 1, 0], [8, 0, 0, 1], [0, 0, 0, 7], [1, 0, 9, 0]] * 2
    decode = ["decode", "--counts", "--kinds", 4, "--keying", "shift"]

    def table(rows, header=""):
        return header + "".join(",".join(map(str, row)) + "\n" for row in rows)
    numbered = [[slot, *row] for slot, row in enumerate(rows)]
    for text in table(rows), table(numbered, "slot,a,b,c,d\n"):
        run = daemon.rlim(*decode, input=text)
        assert (run.stdout.split(), run.stderr) == (["01", "00", "11", "10"] * 2, "")
    assert "may be missing" in daemon.rlim(*decode, input=table(numbered[:3] + numbered[4:])).stderr
    for lines in 3, 8:
        short = table(row[:4] for row in numbered[:lines])
        assert daemon.rlim(*decode, input=short).stderr.count("rises like") == 1
    assert daemon.rlim(*decode, "--allow-gaps", "--blank-lines", "gap", input=table(
        [rows[0], [], rows[2]])).stdout.split() == ["01", "00", "11"]
    for odd in rows[0][:3], rows[0] + [1]:
        assert ":3: this line" in daemon.rlim(*decode, input=table([*rows[:2], odd, rows[3]]),
                                              status=2).stderr
    assert "3 bits" in daemon.rlim("channel", "--kinds", 4, input="0 1 0\n" * 4, status=2).stderr
    assert client.decode_counts(rows, **SHIFT).messages == [0, 1, 0, 0, 1, 1, 1, 0] * 2
    with pytest.raises(RlimError, match="8 counts"):
        client.decode_counts(list(zip(*rows)), **SHIFT)


def test_a_slot_without_exactly_one_kind_is_reported(client):
    sent = [1, 1, 0, 0] + [0, 0, 0, 0] + [0, 0, 1, 0] + [1, 1, 1, 0]
    assert client.decode(sent, report=True, **SHIFT).corrected == [1, 1, 0, 2]


def test_a_late_peak_is_named_for_pulse_positions(client):
    with pytest.warns(match="set delay to the highest tap"):
        late = client.simulate(scheme="ppm", k=4, test_bits=4000)
    assert client.simulate(scheme="ppm", k=4, test_bits=4000, delay=1).ber < late.ber / 5
