"""The fast salt-water and soda recordings, and stand-ins for their rigs."""
import os
from pathlib import Path

import numpy

TRACES = Path(os.environ.get("RLIM_TRACES", "."))


def fast_runs():
    for line in (TRACES / "fast" / "index.tsv").read_text().splitlines()[1:]:
        name, slot = line.split()[:2]
        yield (f"fast/{name}.txt", (TRACES / "fast" / f"{name}.symbols").read_text().strip(),
               ["--slot", slot, "--time-unit", "ms"])


def read_samples(path):
    rows = [line.split() for line in (TRACES / path).read_text().splitlines()]
    return numpy.array([row for row in rows if len(row) == 2], float).T * [[0.001], [1]]


def pulses(times, symbols, start, slot):
    """One column for each of 72 straight pieces of a pulse that lasts twelve slots."""
    place = (times - start) / slot * 6
    ones = numpy.zeros(6 * len(symbols))
    ones[::6] = symbols
    return numpy.stack([numpy.interp(place - knot, numpy.arange(-1, len(ones) + 1),
                                     [0, *ones, 0]) for knot in range(-12, 60)], axis=1)


def stand_in(client, name):
    """A rig that gives a recording's fitted pulse, plus a stretch of what that fit left over."""
    path, sent, flags = next(run for run in fast_runs() if name in run[0])
    times, values = read_samples(path)
    fit = client.trace(values, times, pilot=sent[:224], slot=float(flags[1]), symbols=len(sent))
    slot, start = numpy.polyfit(range(len(sent)), fit.starts, 1)
    during = (times > start) & (times < start + len(sent) * slot)
    times, values = times[during], values[during]
    design = numpy.c_[pulses(times, list(map(int, sent)), start, slot), numpy.ones(len(times))]
    pulse = numpy.linalg.lstsq(design, values, rcond=None)[0]
    residual = values - design @ pulse

    def send(symbols, chance):
        begin = chance.uniform(start, times[-1] - (len(symbols) + 30) * slot)
        own = (times > begin) & (times < begin + (len(symbols) + 30) * slot)
        shape = pulses(times[own], symbols, begin + 20 * slot, slot)
        return shape @ pulse[:-1] + pulse[-1] + residual[own], times[own]

    return send, float(flags[1])
