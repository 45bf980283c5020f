"""Invented rigs in real units. A rig takes symbols, the slot in seconds and a random generator. It
returns the samples' times, their values, and when each slot's pulse would begin to arrive."""
import numpy as np
from scipy.signal import fftconvolve, lfilter


def lag(signal, step, seconds):
    keep = np.exp(-step / seconds)
    return lfilter([1 - keep], [1, -keep], signal)


def wander(rng, count, step, seconds):
    """Slow noise of variance 1."""
    keep = np.exp(-step / seconds)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(count),
                   zi=[keep * rng.standard_normal()])[0]


def timeline(symbols, slot, rng, rate, quiet):
    starts = quiet * rng.uniform(1, 1.3) + slot * np.arange(len(symbols))
    return np.arange(int((starts[-1] + slot + quiet) * rate)) / rate, starts


def superpose(pulse, releases, doses, step, count):
    train, place = np.zeros(count + 2), np.clip(releases / step, 0, count)
    np.add.at(train, place.astype(int), doses * (1 - place % 1))
    np.add.at(train, place.astype(int) + 1, doses * (place % 1))
    return np.maximum(fftconvolve(train, pulse)[:count], 0)


def spray(symbols, slot, rng, rate=5, recovery=8, spread=0.25, jitter=0.15, noise=1, dose=1):
    """Alcohol and a metal-oxide sensor: uneven puffs, a power law, warm-up and 10 bits."""
    times, starts = timeline(symbols, slot, rng, rate, 60)
    step, releases = 1 / rate, starts[symbols == 1] + 1.5
    age = np.arange(int(8 * recovery * rate)) * step
    pulse = 0.4 * np.exp(-4 * age / recovery) + 0.6 * np.exp(-age / recovery)
    pulse = lag(lag(pulse, step, 0.3), step, 0.3)
    gas = superpose(pulse / pulse.max(), releases + jitter * rng.standard_normal(len(releases)),
                    1 + spread * rng.uniform(-1, 1, len(releases)), step, len(times))
    conductance = 0.15 * (1 + 0.5 * np.exp(-times / 300)) * (1 + 4 * dose * gas) ** 0.65
    reading = 1023 * conductance / (1 + conductance)
    reading += noise * (rng.standard_normal(len(times)) + wander(rng, len(times), step, 20))
    return times, np.clip(np.round(reading), 0, 1023), starts + 1.5


def tube(symbols, slot, rng, rate=20, transit=4, spread=0.05, noise=0.02, drift=0, period=240,
         bubbles=0, bubble=3):
    """Dye in laminar flow: a 1/t tail, a pump's ripple, drift, and so many bubbles a minute."""
    times, starts = timeline(symbols, slot, rng, rate, 30)
    step, releases = 1 / rate, starts[symbols == 1]
    speed = 1 + drift * np.sin(2 * np.pi * times / period + rng.uniform(0, 2 * np.pi))
    pumped = np.cumsum(speed) * step
    late = np.arange(int(60 * rate)) * step - transit
    pulse = (late >= 0) * np.exp(-abs(late) / (3 * transit)) / (1 + 4 * abs(late) / transit)
    pulse = lag(lag(pulse, step, 0.15), step, 0.15)
    along = np.arange(int(pumped[-1] * rate) + 2) * step
    doses = 1 + spread * rng.standard_normal(len(releases))
    dye = np.interp(pumped, along, superpose(
        pulse / pulse.max(), np.interp(releases, times, pumped), doses, step, len(along)))
    stroke = 2 * np.pi * 1.37 * pumped
    reading = dye * (1 + 0.03 * np.sin(stroke)) + 0.03 * np.sin(stroke + 1)
    reading += noise * rng.standard_normal(len(times))
    for first in rng.integers(len(times), size=rng.poisson(bubbles * times[-1] / 60)):
        length = max(1, int(rng.uniform(0.1, 1) * rate))
        reading[first:first + length] += bubble * rng.uniform(0.7, 1.3)
    arrivals = np.interp(np.interp(starts, times, pumped) + transit, pumped, times)
    return times, np.round(200 + 60 * reading, 2), arrivals


def counter(symbols, slot, rng, rate=10, particles=30, background=1):
    """A particle counter: so many a puff on average, and a background of so many a second."""
    times, starts = timeline(symbols, slot, rng, rate, 20)
    step, age = 1 / rate, np.arange(10 * rate) / rate
    pulse = (age + step / 2) * np.exp(-age / 0.15) + 0.01 * np.exp(-age / 2)
    mean = superpose(pulse / pulse.sum(), starts[symbols == 1] + 0.5, particles, step, len(times))
    return times, rng.poisson(mean + background * step), starts + 0.5
