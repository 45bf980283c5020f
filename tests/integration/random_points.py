"""Random valid points from the whole parameter table, for the cross-check."""
import json
import math
import random
import warnings
from dataclasses import dataclass, field

from frame_format import STRENGTHS
from harness import PROFILE
from rlim import RlimWarning

SEQUENCE_SCHEMES = ["rlim"] * 3 + ["uncoded"] * 3 + ["rll", "isi-mitigating", "codebook"]
MOST_ARRIVALS = 10 ** 7


@dataclass
class Point:
    """Parameters by what takes them. A file is given as its bytes."""

    code: dict
    channel: dict
    receiver: dict
    scaling: dict
    length: dict  # of a short simulation
    frame: dict
    timing: dict
    decoding: dict
    chance: random.Random = field(repr=False)
    sending: dict = field(default_factory=dict)
    odds: dict = field(default_factory=lambda: {"soft": True})  # a second way to decode

    @property
    def link(self):
        return {**self.code, **self.channel, **self.receiver, **self.scaling}

    @property
    def names(self):
        return {*self.link, *self.length, *self.frame, *self.timing, *self.decoding,
                *self.sending, *self.odds}

    @property
    def knows_the_channel(self):
        """Whether this is the sequence receiver at its best."""
        handicaps = {"learn_taps", "assumed_distance", "assumed_diffusion", "delay", "wander_time"}
        return (self.receiver["receiver"] == "sequence" and not handicaps & set(self.link)
                and self.receiver.get("beam", 16) >= 16
                and self.receiver.get("metric") != "approximate")


def spread(chance, low, high):
    """Even in the logarithm, to four digits."""
    return float(f"{math.exp(chance.uniform(math.log(low), math.log(high))):.4g}")


def sometimes(chance, share, **parameters):
    return parameters if chance.random() < share else {}


def most_molecules(client, code, channel):
    """Each level, each kind and each place of a wandering channel has a sampler, and all of them
    must fit a client's memory."""
    samplers = (10 if "wander_time" in channel else 1) * code.get("levels", code.get("kinds", 1))
    whole = {name: value for name, value in channel.items() if name not in ("crosstalk", "offset")}
    share = 1 if "profile" in channel else 8 * sum(client.taps(**{**whole, "molecules": 1}).taps)
    return min(round(MOST_ARRIVALS / samplers / min(max(share, 1e-9), 1)), 10 ** 14)


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def draw_codebook(chance):
    k = chance.randint(1, 5)
    n, density, words = chance.randint(k + 1, 3 * k + 4), chance.uniform(0.15, 0.5), set()
    while len(words) < 2 ** k:
        words.add("".join("01"[chance.random() < density] for _ in range(n)))
    return lines([word] for word in chance.sample(sorted(words), len(words)))


def draw_code(chance, client, receiver):
    schemes = {"sequence": SEQUENCE_SCHEMES, "estimate": SEQUENCE_SCHEMES[:-1]}.get(
        receiver, SEQUENCE_SCHEMES + ["hamming", "isi-free", "reed-solomon", "mec"])
    code = {"scheme": chance.choice(schemes + ["ppm"] * (receiver != "estimate"))}
    if code["scheme"] in ("rlim", "rll"):
        code.update(order=chance.choice([1, 1, 2, 2, 3, 3, 4, 5, 8]),
                    **sometimes(chance, 0.25, non_enhanced=True))
    if code["scheme"] in ("rlim", "rll", "isi-mitigating"):
        code["k"] = round(spread(chance, 2, 70))
        code.update(sometimes(chance, 0.25,
                              n=round(client.info(**code).n * chance.uniform(1, 1.5))))
    return {**code, **{"uncoded": sometimes(chance, 0.3, k=chance.randint(2, 40)),
                       "ppm": {"k": chance.randint(1, 5)},
                       "reed-solomon": {"message_bytes": chance.randint(1, 6)},
                       "codebook": {"codebook": draw_codebook(chance)}}.get(code["scheme"], {})}


def draw_modulation(chance, code, receiver):
    choices = [{"kinds": chance.randint(1, 8), **sometimes(chance, 0.5, keying="parallel")}]
    if receiver in ("threshold", "sequence") and code["scheme"] not in (
            "rlim", "rll", "isi-mitigating", "ppm"):
        choices += [{"levels": chance.choice([2, 4, 4, 8, 16])},
                    {"kinds": chance.choice([2, 4, 8]), "keying": "shift"}]
    return sometimes(chance, 0.15 * len(choices), **chance.choice(choices))


def symbols_a_slot(code):
    if code.get("keying") == "shift" or "levels" in code:
        return code.get("levels", code.get("kinds")).bit_length() - 1
    return code.get("kinds", 1)


def draw_geometry(chance):
    """From ten nanometres to metres. Also gives the pulse's width and the time of its peak."""
    geometry = chance.choice(["sphere", "line", "passive"])
    distance = spread(chance, 1e-2, 3e6)
    diffusion = spread(chance, max(1, distance ** 2 / 1e9), 1e4 if distance < 1e3 else 1e10)
    channel = {"geometry": geometry, "distance": distance, "diffusion": diffusion}
    if geometry != "line":
        channel["radius"] = spread(chance, 0.05 * distance, 0.7 * distance)
    gap = distance - channel["radius"] if geometry == "sphere" else distance
    width = peak = gap ** 2 / (6 * diffusion)
    if geometry != "sphere" and chance.random() < 0.6:
        peclet = spread(chance, 1, 3000)
        channel["flow"] = peclet * diffusion / distance
        peak = min(peak, distance / channel["flow"])
        width = min(peak, 3 * peak / math.sqrt(peclet))
    channel.update(sometimes(chance, 0.5, degradation=spread(chance, 0.03, 3) / peak))
    if geometry == "sphere":
        channel.update(sometimes(
            chance, 0.25, reaction_rate=spread(chance, 0.3, 30) * diffusion / channel["radius"]))
    if chance.random() < 0.08:
        channel["wander_time"] = spread(chance, 30, 1000) * width
        name, most = ("flow", channel["flow"]) if "flow" in channel else ("distance", 0.2 * gap)
        channel[f"wander_{name}"] = chance.uniform(0, 0.1) * most
    return channel, width, peak


def draw_response(chance):
    """A pulse that may be late and may have an echo, in one of a file's three forms."""
    form = chance.choice(["cumulative", "arrivals", "level"])
    width, rise = spread(chance, 1e-6, 1e3), chance.uniform(0.5, 4)
    late = chance.choice([0, 0, chance.uniform(0, 6)])
    echo, echo_after = chance.choice([0, 0, chance.uniform(0.05, 0.6)]), chance.uniform(3, 20)

    def pulse(time):
        return time ** rise * math.exp(rise * (1 - time)) if time > 0 else 0

    values = [pulse(at / 10 - late) + echo * pulse(at / 10 - late - echo_after)
              for at in range(500)]
    released = (max(values) if form == "level" else sum(values)) / spread(chance, 0.003, 0.95)
    if form == "cumulative":
        values = [sum(values[:at + 1]) for at in range(len(values))]
    channel = {"response_form": form, "released": released}
    if chance.random() < 0.3:
        channel.update(response=lines([value] for value in values), response_step=width / 10)
    else:
        channel["response"] = lines((at * width / 10, value) for at, value in enumerate(values))
    return channel, width, (1 + late) * width


def draw_profile(chance):
    """The stored rig, with another slot and with noise that is more or less alike in time."""
    rig = json.loads(PROFILE.read_text())
    rig["slot"] = spread(chance, 0.01, 100)
    rig["memory"] = [weight * chance.uniform(0.5, 1) for weight in rig["memory"]]
    return {"profile": json.dumps(rig).encode()}, rig["slot"], 2.4 * rig["slot"]


def draw_channel(chance, client, code, slot_share):
    """`slot_share` is the code's slot over `interval`."""
    channel, width, peak = chance.choice([draw_geometry] * 6 + [draw_response] * 2
                                         + [draw_profile] * (not {"levels", "kinds"} & set(code)))(
        chance)
    slot = width * spread(chance, 0.4, 3 if "profile" in channel else 20)
    channel.update(interval=slot / slot_share, seed=chance.randrange(2 ** 40),
                   memory=math.ceil((3 * peak / slot + spread(chance, 2, 150)) * slot_share))
    channel["memory"] += 1
    channel.update(sometimes(chance, 0.2, offset=chance.uniform(-0.4, 0.4) * min(
        slot, channel["interval"])))
    if "profile" in channel:
        return {**channel, "molecules": round(spread(chance, 20, 2000))}
    reads_level = channel.get("geometry") == "passive" or channel.get("response_form") == "level"
    channel["channel_model"] = chance.choice(
        ["poisson", "binomial"] + ["multinomial"] * (not reads_level))
    if reads_level and peak > slot or reads_level and chance.random() < 0.2:
        channel["sample_time"] = max(peak % slot, 0.01 * slot)
    tallest = max(client.taps(**{**channel, "interval": slot,
                                 "memory": math.ceil(channel["memory"] / slot_share)}).taps)
    counts = spread(chance, 3, chance.choice([60, 60, 1000, 1e6]))
    channel["molecules"] = min(math.ceil(counts / max(tallest, 1e-14)),
                               most_molecules(client, code, channel))
    loud = min(spread(chance, 0.02, 0.3) ** 2 * counts ** 2, 1e8)
    channel["noise_variance"] = chance.choice([0, 0, spread(chance, 0.02, 10), loud])
    others = min(spread(chance, 1e-4, 0.05) * counts ** 2, 30 * counts, 1e6)
    return {**channel, **sometimes(chance, 0.3, background=others)}


def draw_receiver(chance, client, name, code, channel):
    receiver = {"receiver": name}
    has_formula = "geometry" in channel
    if name == "adaptive":
        receiver.update(sometimes(chance, 0.3, adaptive_weight=round(chance.uniform(0.3, 0.7), 2)))
    has_one = (code["scheme"] != "ppm" and code.get("keying") != "shift"
               and code.get("levels", 2) == 2)
    if name == "threshold" and has_one and chance.random() < 0.2:
        tallest = channel["molecules"] * max(client.taps(**channel).taps)
        receiver["threshold"] = math.ceil(tallest * chance.uniform(0.3, 0.9)
                                          + channel.get("background", 0))
    if name == "sequence":
        receiver.update(sometimes(chance, 0.15, beam=chance.choice([2, 8, 16, 32, 64, 64])),
                        **sometimes(chance, 0.1, metric=chance.choice(["exact", "approximate"])),
                        **sometimes(chance, 0.04, learn_taps=True))
    if name in ("sequence", "estimate") and has_formula and "learn_taps" not in receiver:
        for belief in "distance", "diffusion":
            receiver.update(sometimes(chance, 0.02 if name == "sequence" else 0.3, **{
                f"assumed_{belief}": channel[belief] * chance.uniform(0.98, 1.02)}))
    return {**receiver, **sometimes(chance, 0.03, delay=client.taps(**channel).delay_slots)}


def draw_length(chance):
    return {"train_bits": chance.randint(20000, 60000), "test_bits": chance.randint(4000, 20000),
            "repetitions": chance.randint(2, 4), **chance.choice([
                {}, {"max_bits": 100000, "stop_block_errors": chance.randint(20, 200)},
                {"max_bits": 100000, "stop_precision": chance.uniform(0.1, 0.5)}]),
            **sometimes(chance, 0.5, method="counting")}


def aim_at_rare_errors(point, client):
    """Most doses give no errors or hardly anything else. Those in between tell the most."""
    target = spread(point.chance, 3e-6, 3e-2)
    for _ in range(7):
        ber = client.simulate(**point.link, train_bits=10000, test_bits=30000, repetitions=1).ber
        factor = (math.log(2 * target) / math.log(min(2 * ber, 0.9))) ** 0.8 if ber else 0.5
        point.channel["molecules"] = min(
            max(3, round(point.channel["molecules"] * min(factor, 4))),
            most_molecules(client, point.code, point.channel))
        if ber and factor < 2:
            return


def draw_point(client, seed, aimed=True):
    chance = random.Random(seed)
    name = chance.choice(["sequence"] * 6 + ["threshold"] * 2 + ["adaptive", "estimate"])
    code = draw_code(chance, client, name)
    code.update(draw_modulation(chance, code, name))
    scaling = sometimes(chance, 0.3, normalisation=chance.choice(["paper", "equal-pulses", "none"]))
    size = client.info(**code)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RlimWarning)
        channel = draw_channel(chance, client, code, 1 if scaling.get("normalisation") == "none"
                               else size.k * symbols_a_slot(code) / size.n)
        if name == "estimate" and "profile" in channel:
            name = "threshold"
        point = Point(
            code, channel, draw_receiver(chance, client, name, code, channel), scaling,
            draw_length(chance),
            sometimes(chance, 0.15, parity=chance.randint(0, 24),
                      payload_bytes=chance.randint(1, 40)),
            sometimes(chance, 0.05, slot=spread(chance, 1e-3, 100), symbols=chance.randint(80, 150),
                      sample_rate=chance.randint(4, 12)),
            sometimes(chance, 0.3, allow_gaps=True), chance)
        if code.get("kinds", 1) > 1 and name != "estimate":
            channel.update(sometimes(chance, 0.6, crosstalk=spread(chance, 0.003, 0.5)
                                     / code["kinds"]))
        if point.frame:
            point.sending["frame_bytes"] = point.frame["payload_bytes"] + seed % 3
        if point.frame and seed % 2:
            del point.frame["parity"]
            point.frame.update(fec="turbo", strength=list(STRENGTHS)[seed // 2 % 4])
        if aimed and chance.random() < 0.75 and "threshold" not in point.receiver:
            aim_at_rare_errors(point, client)
    return point
