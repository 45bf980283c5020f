"""What must be true at any point. Each check compares two ways to the same number."""
import json
import math
import warnings

from rlim import RlimError, RlimWarning
from rlim.modulation import group_bits
from samples import PILOT, as_text, random_bits, synthetic_trace

#: A draw makes thousands of comparisons, so each 95% interval is widened to about four deviations.
WIDENING = 2
USELESS_BER = 0.4


def bounds(result):
    if result.ber == 0:
        return 0, 3 * result.ber_high
    return (result.ber * (result.ber_low / result.ber) ** WIDENING,
            result.ber * (result.ber_high / result.ber) ** WIDENING)


def shown(result):
    return f"{result.ber:.3g} ({result.ber_low:.3g} to {result.ber_high:.3g})"


def assert_at_most(one, other, slack, what):
    assert bounds(one)[0] <= slack * bounds(other)[1], f"{what}: {shown(one)}, {shown(other)}"


def assert_agree(one, other, slack, what):
    assert_at_most(one, other, slack, what)
    assert_at_most(other, one, slack, what)


def without(parameters, *names):
    return {name: value for name, value in parameters.items() if name not in names}


class Examination:
    """One point. `patience` is the most symbols that one count may send."""

    def __init__(self, point, daemon, directory, patience):
        self.point, self.daemon, self.directory = point, daemon, directory
        self.client = daemon.client()
        self.size = self.client.info(**point.code)
        self.kinds = point.code.get("kinds", 1)
        self.is_on_off = self.kinds == 1 and point.code.get("levels", 2) == 2
        self.patience = patience
        self.tilted = None  # stays so if importance sampling refuses the point, or doubts it

    def run(self):
        with self.client, warnings.catch_warnings():
            warnings.simplefilter("ignore", RlimWarning)
            self.counted = self.count(self.point.link)
            for check in (self.importance_agrees_with_counting,
                          self.sequence_is_no_worse_than_the_best_threshold,
                          self.no_estimate_beats_lost_pulses,
                          self.no_receiver_beats_the_information_rate,
                          self.channel_and_decode_agree_with_simulate,
                          self.odds_are_not_too_sure,
                          self.python_agrees_with_the_command,
                          self.a_useless_setting_is_named,
                          self.the_flags_of_a_design_give_its_ber,
                          self.frames_arrive_as_often_as_simulated,
                          self.a_sample_rate_stands_for_times):
                check()

    def count(self, link):
        bits = max(self.patience * self.size.k // self.size.n, 20000)
        if "wander_time" in link or self.point.channel["memory"] * self.size.n > 500 * self.size.k:
            bits //= 8
        if link["receiver"] == "sequence" and not self.is_on_off:
            bits = max(bits // 10, 20000)
        return self.client.simulate(**link, stop_block_errors=300, test_bits=max(bits // 400, 5000),
                                    repetitions=3, max_bits=bits)

    def tilt(self, link):
        try:
            result = self.client.simulate(**link, method="importance", repetitions=1,
                                          test_bits=3000 * self.size.k)
        except RlimError as refusal:
            assert "importance sampling" in str(refusal)
            return None
        assert result.warning or not result.doubtful
        return None if result.doubtful else result

    def importance_agrees_with_counting(self):
        self.tilted = self.tilt(self.point.link)
        if self.tilted:
            counted = self.counted if not self.tilted.thresholds else self.count(
                {**self.point.link, "threshold": self.tilted.thresholds[0]})
            assert_agree(self.tilted, counted, 1.1, "importance against counting")

    def sequence_is_no_worse_than_the_best_threshold(self):
        """The likeliest sequence need not have the fewest wrong bits, hence the slack."""
        if not self.point.knows_the_channel:
            return
        link = {**without(self.point.link, "beam", "metric"), "receiver": "threshold"}
        threshold = self.tilt(link) or self.count(link)
        for sequence in filter(None, (self.counted, self.tilted)):
            if "the sequence receiver drops" not in (sequence.warning or ""):
                assert_at_most(sequence, threshold, 1.3, "sequence against the best threshold")

    def no_receiver_beats_the_information_rate(self):
        """By Fano's inequality, a bit that is wrong with chance p has brought 1 - h(p) bits."""
        link = {name: value for name, value in self.point.link.items()
                if name in {*self.point.code, *self.point.channel, "normalisation"}}
        if self.counted.scaled_memory > 300 or self.kinds > 2 or link.get("levels", 2) > 4:
            return  # too slow
        try:
            rate = self.client.rate(**{"scheme": self.size.scheme, **link}, test_bits=1)
        except RlimError as refusal:
            assert any(word in str(refusal) for word in ("profile", "wanders", "listed", "shorter"))
            return
        ber = min(max(bounds(self.counted)[1], 1e-12), 0.5)
        brought = 1 + ber * math.log2(ber) + (1 - ber) * math.log2(1 - ber)
        assert rate.bits_per_slot_high >= (0.97 * brought - 0.01) * rate.sent_bits_per_slot, (
            f"a BER of {shown(self.counted)}, but {rate}")

    def scaled_channel(self):
        channel = {**self.point.channel, "molecules": self.counted.scaled_molecules,
                   "interval": self.counted.scaled_interval, "memory": self.counted.scaled_memory}
        reads_level = channel.get("geometry") == "passive" or channel.get(
            "response_form") == "level"
        if "background" in channel and not reads_level:
            channel["background"] *= channel["interval"] / self.point.channel["interval"]
        return channel

    def no_estimate_beats_lost_pulses(self):
        """A one that delivers no molecule leaves another word, which no receiver can tell apart."""
        channel = self.scaled_channel()
        if (self.size.scheme not in ("uncoded", "rlim", "rll") or self.size.non_enhanced
                or {"profile", "wander_time"} & set(channel) or not self.is_on_off):
            return
        response = self.client.taps(**without(channel, "molecules"))
        taps = response.early_taps + response.taps
        empty = {"poisson": math.exp(-sum(taps)), "multinomial": max(1 - sum(taps), 0),
                 "binomial": math.prod(1 - tap for tap in taps)}[channel["channel_model"]]
        least = empty ** channel["molecules"] / (
            2 if self.size.scheme == "uncoded" else 4 * self.size.k * self.size.n)
        for result in filter(None, (self.counted, self.tilted)):
            assert least <= bounds(result)[1], f"{shown(result)} is below the bound {least:.3g}"

    def odds_are_not_too_sure(self):
        """Odds that are right are wrong as often as they say, and cautious ones less often."""
        code, channel, group = self.point.code, self.scaled_channel(), group_bits(
            self.size.parameters)
        if channel["memory"] > 1000 or channel["molecules"] > 1e7:
            return
        sent = random_bits(max(6000 // self.size.n * self.size.k // group, 20) * group,
                           channel["seed"])
        try:
            delay = self.client.decode_counts([], soft=True, **code, **channel).parameters.get(
                "delay", 0)
            counts = self.client.channel(
                self.client.encode(sent, **code).codewords + [0] * self.kinds * delay, **channel,
                **{name: code[name] for name in ("levels", "kinds") if name in code}).counts
            decoded = self.client.decode_counts(counts, **self.point.odds, **code, **channel)
        except RlimError as refusal:
            assert any(word in str(refusal) for word in ("soft", "listed", "shorter")), refusal
            return
        expected = sum(1 / (1 + math.exp(abs(ratio))) for ratio in decoded.ratios)
        wrong = sum(one != bit for one, bit in zip(as_text(decoded.messages), sent, strict=True))
        burst = self.size.k + 4
        assert "too sure" in (decoded.warning or "") or wrong <= (
            1.2 * expected + 4 * math.sqrt(burst * expected) + 2 * burst), (wrong, expected)

    def channel_and_decode_agree_with_simulate(self):
        point, channel = self.point, self.scaled_channel()
        receiver = dict(point.receiver)
        if "learn_taps" in receiver or "wander_time" in channel:
            return
        for name, trained in (("threshold", self.counted.thresholds),
                              ("adaptive_weight", self.counted.adaptive_weights)):
            if trained and receiver["receiver"] != "estimate" and point.code.get("levels", 2) == 2:
                receiver.update({name: trained[0]})
        if receiver["receiver"] in ("threshold", "adaptive"):
            receiver["delay"] = self.counted.delay_slots
        told = channel if receiver["receiver"] in ("sequence", "estimate") else {}
        group = group_bits(self.size.parameters)
        sent = random_bits(max(40000 // self.size.n, 200) * self.size.k // group * group,
                           channel["seed"])
        # Thresholds between levels come only from a pilot.
        pilot = (self.client.encode(random_bits(20000 // group * group + group, 1),
                                    **point.code).codewords
                 if point.code.get("levels", 2) > 2 and not told else [])
        symbols = pilot + self.client.encode(sent, **point.code).codewords
        modulation = {name: point.code[name] for name in ("levels", "kinds") if name in point.code}
        try:
            counts = self.client.channel(symbols + [0] * self.kinds * self.counted.delay_slots,
                                         **channel, **modulation).counts
        except RlimError as refusal:  # the limits hold for the dose as it is given
            assert refusal.code == "LIMIT" and channel["molecules"] > 1e7
            return
        decoded = self.client.decode_counts(counts, **point.code, **receiver, **told,
                                            **point.decoding, pilot=pilot or None).messages
        assert len(decoded) == len(sent)
        # Runs as long as this one show how far their errors scatter, bursts included.
        runs = self.client.simulate(**{**point.link, **receiver}, test_bits=len(sent),
                                    repetitions=12).repetition_bit_errors
        errors = sum(int(one) != other for one, other in zip(sent, decoded))
        burst = self.counted.bit_errors / max(self.counted.block_errors, 1) + self.size.k / 2
        slack = 1.5 * (max(runs) - min(runs)) + 0.05 * errors + 4 * burst + 0.002 * len(sent)
        assert min(runs) - slack <= errors <= max(runs) + slack, f"{errors} against {runs}"

    def flags(self, parameters):
        for name, value in parameters.items():
            if isinstance(value, bytes):
                (path := self.directory / f"{name}.txt").write_bytes(value)
                value = path
            yield "--" + name.replace("_", "-") + ("" if value is True else f"={value}")

    def command(self, name, parameters):
        return json.loads(self.daemon.rlim(name, "--json", *self.flags(parameters)).stdout)

    def python_agrees_with_the_command(self):
        parameters = {**self.point.link, **self.point.length}
        python, command = self.client.simulate(**parameters), self.command("simulate", parameters)
        for key in "ber", "ber_low", "ber_high", "bits", "stop", "repetition_bit_errors":
            assert getattr(python, key) == command[key], key

    def a_useless_setting_is_named(self):
        assert self.counted.warning or self.counted.ber < USELESS_BER, "no warning"
        if self.counted.ber > 0.1:
            return
        link = {**self.point.link, "test_bits": 4000, "train_bits": 4000, "repetitions": 2}
        spoilers = {"memory": 1, "delay": self.counted.scaled_memory + 1}
        if link["receiver"] == "threshold" and len(self.counted.thresholds) and link.get(
                "levels", 2) == 2:
            spoilers["threshold"] = self.point.chance.choice([-1e6, 1e12])
        if "profile" not in link:
            spoilers.update(noise_variance=1e8, background=1e6)
        for name, value in spoilers.items():
            result = self.client.simulate(**{**link, name: value})
            assert result.ber < USELESS_BER or name in (result.warning or ""), (
                f"{name} = {value} gives {shown(result)} and the warning {result.warning!r}")

    def the_flags_of_a_design_give_its_ber(self):
        """With k given, since the whole search would take most of the check's time."""
        point = self.point
        if point.chance.random() > 0.1 or "wander_time" in point.channel or (
                point.receiver["receiver"] == "sequence" and not self.is_on_off):
            return
        given = {**point.channel, **point.receiver, **point.scaling,
                 **without(point.code, "n", "order", "non_enhanced")}
        ranking = self.command("design", given)["ranking"]
        assert [entry["ber"] for entry in ranking] == sorted(entry["ber"] for entry in ranking)
        best = ranking[0]
        for entry in ranking:
            assert entry["tied"] == (entry["ber_low"] <= best["ber_high"])
        bits = max(self.patience * best["k"] // best["n"], 20000)
        counted = json.loads(self.daemon.rlim(
            "simulate", "--json", *self.flags(without(given, "receiver", "threshold")),
            *best["flags"].split(), "--stop-block-errors", 300, "--max-bits", bits).stdout)
        assert_agree(Rates(best), Rates(counted), 1.15, "a design against counting")

    def frames_arrive_as_often_as_simulated(self):
        point, frames = self.point, 20
        if not point.frame or not point.knows_the_channel or "profile" in point.channel:
            return
        turbo = {name: point.frame[name] for name in ("fec", "strength") if name in point.frame}
        code = {} if turbo else {**point.code, "parity": point.frame["parity"]}
        try:
            simulated = self.client.simulate(
                **{**point.channel, **code, **point.frame}, normalisation="none", repetitions=1,
                test_bits=8 * point.frame["payload_bytes"] * frames)
        except RlimError as refusal:
            assert "frame" in str(refusal)
            return
        texts = [point.chance.randbytes(point.frame["payload_bytes"]) for _ in range(frames)]
        symbols = [symbol for text in texts
                   for symbol in self.client.send(text, **code, **turbo, **point.sending).symbols]
        counts = self.client.channel(symbols + [0] * (simulated.delay_slots + 64),
                                     **point.channel).counts
        received = self.client.receive_counts(counts, **code, **point.channel)
        assert abs(frames - received.frames_received - simulated.frames_lost) <= 12

    def a_sample_rate_stands_for_times(self):
        if not self.point.timing:
            return
        slot, symbols, per_slot = (self.point.timing[name]
                                   for name in ("slot", "symbols", "sample_rate"))
        sent = 2 * PILOT + random_bits(symbols - 2 * len(PILOT), self.point.channel["seed"])
        times, values = synthetic_trace(sent, per_slot)
        given = {"pilot": 2 * PILOT, "slot": slot, "symbols": symbols}
        for traced in (self.client.trace(values, [time * slot for time in times], **given),
                       self.client.trace(values, sample_rate=per_slot / slot, **given)):
            assert as_text(traced.detected) == sent


class Rates:
    def __init__(self, keys):
        self.ber, self.ber_low, self.ber_high = keys["ber"], keys["ber_low"], keys["ber_high"]
