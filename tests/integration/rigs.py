"""Invented rigs with the faults of real ones. Times are in slots, and levels in pulse heights."""
from dataclasses import dataclass, replace

import numpy

FINE = 40  # steps a slot, at which the sensor's input is worked out


@dataclass(frozen=True)
class Rig:
    per_slot: float = 12  # samples
    rise: float = 0.1
    decay: float = 0.5
    tail: float = 0  # the share of a pulse that decays six times as slowly
    delay: float = 0.5
    noise: float = 0.02
    dose_spread: float = 0
    jitter: float = 0
    wander: float = 0  # of the flow, as a share of it
    wander_slots: float = 150  # its period
    saturation: float = numpy.inf  # the level at which the sensor gives half of what it should
    power: float = 1
    warm_up: float = 0  # how much more sensitive the sensor is at first
    bubbles: float = 0  # in a slot
    particles: float = 0  # in a pulse, if they are counted
    quiet: float = 20  # before and after

    def but(self, **changes):
        return replace(self, **changes)

    def pulse(self):
        age = numpy.arange(int(FINE * (5 * self.rise + 30 * self.decay))) / FINE
        shape = (1 - numpy.exp(-age / self.rise)) ** 2 * (
            (1 - self.tail) * numpy.exp(-age / self.decay)
            + self.tail * numpy.exp(-age / self.decay / 6))
        return shape / shape.max()

    def concentration(self, symbols, chance):
        """At each fine step. The flow carries every pulse a fixed volume, however fast it is."""
        lead = self.quiet * chance.uniform(1, 1.2)
        times = numpy.arange(int(FINE * (lead + len(symbols) + self.delay + self.quiet))) / FINE
        turn = 2 * numpy.pi / self.wander_slots
        volume = times + self.wander / turn * numpy.sin(turn * times + chance.uniform(0, 7))
        sent = lead + numpy.flatnonzero(symbols)
        places = numpy.interp(sent + chance.normal(0, self.jitter, len(sent)), times, volume)
        doses = numpy.exp(self.dose_spread * chance.normal(size=len(sent)).clip(-2.5, 2.5))
        passed, pulse = numpy.zeros(len(times) + 1), self.pulse()
        for first, dose in zip(numpy.rint(FINE * (places + self.delay)).astype(int), doses):
            passed[first:first + len(pulse)] += dose * pulse[:len(passed) - first]
        return times, numpy.interp(volume * FINE, numpy.arange(len(passed)), passed)

    def record(self, symbols, seed):
        """The samples' values and times."""
        chance = numpy.random.default_rng(seed)
        fine_times, level = self.concentration(numpy.array(symbols, int), chance)
        times = numpy.arange(int(fine_times[-1] * self.per_slot)) / self.per_slot
        level = numpy.interp(times, fine_times, level)
        if self.particles:
            scale = self.particles * FINE / self.per_slot / self.pulse().sum()
            return chance.poisson(scale * level + 1 / self.per_slot).astype(float), times
        level = ((1 + 4 * level) ** self.power - 1) / (5 ** self.power - 1)
        level = (0.5 + level / (1 + level / self.saturation)) * (
            1 + self.warm_up * numpy.exp(-times / 100))
        for start in chance.uniform(0, times[-1], chance.poisson(self.bubbles * times[-1])):
            level += chance.uniform(2, 10) * (abs(times - start) < chance.uniform(0.05, 0.5))
        return level + chance.normal(0, self.noise, len(times)), times


SPRAYER = Rig(per_slot=20, decay=0.6, tail=0.5, dose_spread=0.2, jitter=0.04, power=0.6,
              saturation=4, warm_up=0.5, noise=0.01)
TUBE = Rig(rise=0.15, decay=0.8, tail=0.3, delay=6, dose_spread=0.05)
RIGS = {
    "sprayer": SPRAYER,
    "uneven puffs": TUBE.but(dose_spread=0.2),
    "saturation": TUBE.but(saturation=3, noise=0.005),
    "wandering flow": TUBE.but(wander=0.06, delay=8),
    "bubbles": TUBE.but(bubbles=0.015),
    "particles": Rig(particles=25, decay=0.2),
}


def random_rig(seed):
    """With any mix of the faults, up to where nobody could read it."""
    chance = numpy.random.default_rng([seed, 1])

    def spread(low, high):
        return numpy.exp(chance.uniform(numpy.log(low), numpy.log(high)))

    faults = {"tail": chance.uniform(0, 0.6), "wander": chance.uniform(0, 0.08),
              "saturation": spread(2, 20), "power": chance.uniform(0.4, 1.4),
              "warm_up": chance.uniform(-0.5, 2), "bubbles": chance.uniform(0, 0.03)}
    return Rig(per_slot=spread(3, 30), rise=spread(0.05, 0.7), decay=spread(0.15, 3),
               delay=chance.uniform(0, 8), noise=spread(0.005, 0.25),
               dose_spread=chance.uniform(0, 0.35), jitter=chance.uniform(0, 0.1),
               wander_slots=spread(100, 400), particles=spread(15, 200) * (chance.random() < 0.1),
               **{name: value for name, value in faults.items() if chance.random() < 0.35})
