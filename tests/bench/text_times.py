"""How long a 60-byte text takes in each kind of frame, at the fastest slot that is safe for it."""
import os
import random
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy

import bench_rigs
import rlim
from frame_format import STRENGTHS
from recordings import fast_runs, stand_in

TEXTS, MOST_LOST, STEP = 20, 1, 0.9
FRAMES = {"format 1": {}, **{name: {"strength": name} for name in STRENGTHS}}
# With the slot at which the search starts.
RIGS = [(bench_rigs.spray, {}, 1.1), (bench_rigs.spray, {"recovery": 20, "dose": 10}, 2),
        (bench_rigs.tube, {"spread": 0.15}, 0.2),
        (bench_rigs.tube, {"transit": 15, "drift": 0.07}, 0.4),
        (bench_rigs.tube, {"bubbles": 1, "bubble": 10}, 0.4),
        (bench_rigs.counter, {"particles": 15}, 1.1), (bench_rigs.counter, {}, 0.5)]


def is_safe(client, frame, slot, record):
    lost = 0
    for seed in range(TEXTS):
        text = random.Random(seed).randbytes(60)
        samples = record(client.send(text, **frame).symbols, seed)
        lost += client.receive(*samples, slot=slot).data != text
        if lost > MOST_LOST:
            return False
    return True


def fastest_on_rig(client, frame, rig, options, start):
    """Goes down until a slot fails. If the first fails, it goes up, by a factor of 4 at most."""
    def safe(steps):
        def record(symbols, seed):
            times, values, _ = rig(numpy.array(symbols), start * STEP**steps,
                                   numpy.random.default_rng(seed), **options)
            return values.astype(float), times
        return is_safe(client, frame, start * STEP**steps, record)
    if not safe(0):
        return next((start * STEP**steps for steps in range(-1, -14, -1) if safe(steps)), None)
    return start * STEP**next(steps for steps in range(99) if not safe(steps + 1))


def fastest_on_salt(client, frame):
    """A stand-in has only its recording's slot. The texts take turns among the runs of one slot."""
    runs, fastest = {}, None
    for name, _, flags in fast_runs():
        if "salt" in name and "two" not in name:
            runs.setdefault(float(flags[1]), []).append(name)
    for slot in sorted(runs, reverse=True):
        sends = [stand_in(client, name)[0] for name in runs[slot]]
        if not is_safe(client, frame, slot, lambda symbols, seed: sends[seed % len(sends)](
                symbols, random.Random(seed))):
            break
        fastest = slot
    return fastest


def cell(rig, frame):
    warnings.simplefilter("ignore", rlim.RlimWarning)
    with rlim.Client(private=True) as client:
        slot = fastest_on_rig(client, frame, *rig) if rig else fastest_on_salt(client, frame)
        symbols = len(client.send(bytes(60), **frame).symbols)
    return f"{slot * symbols:.0f} ({slot:.2g})" if slot else "none"


def print_table():
    print("| Rig | " + " | ".join(FRAMES) + " |")
    with ProcessPoolExecutor() as pool:
        for rig in RIGS + [None] * ("RLIM_TRACES" in os.environ):
            name = " ".join([rig[0].__name__, *(f"{key}={value}" for key, value in rig[1].items())]
                            ) if rig else "salt stand-ins"
            cells = pool.map(cell, [rig] * len(FRAMES), FRAMES.values())
            print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
