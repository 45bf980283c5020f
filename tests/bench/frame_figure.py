"""The loss of both formats of frame, beside the fewest molecules with which any code could do."""
import itertools

from harness import ROOT, run

ESTIMATED_LIMIT = 60  # for independent symbols, at 3 or 4 slots a bit with 8 to 12% ones
COLOURS = ["#0072b2", "#56b4e9", "#000000", "#d62728", "#e69f00", "#009e73", "#cc44bb"]


def measured_limit(client):
    """The least M0 at which a long, light RLIM code carries 5 bit/s under an ideal outer code."""
    def carries(molecules, rate):
        return client.rate(order=1, n=80, k=24, molecules=round(molecules * rate),
                           interval=0.2 * rate, memory=round(100 / rate),
                           test_bits=40000).bits_per_second >= 5
    return next(molecules for molecules in range(66, 200, 2)
                if any(carries(molecules, rate) for rate in (0.65, 0.7)))


def draw(client, path):
    limit = measured_limit(client)
    rows = client.sweep((ROOT / "config/sweeps/frames.yaml").read_text())
    script = ["set terminal pngcairo size 1000,560 font 'sans,11' noenhanced", "set logscale y",
              "set xrange [50:240]", "set yrange [5e-4:1.3]", "set grid lc rgb '#dddddd' lt 1",
              "set xlabel 'molecules M0'", "set ylabel 'share of frames lost'",
              "set title '200-byte messages at 5 bit/s'", "set key outside right top Left reverse"]
    for molecules, name in ((ESTIMATED_LIMIT, "the channel's limit, estimated"),
                            (limit, "the limit of RLIM_1(80, 24), by rlim rate")):
        script += [f"set arrow from {molecules}, graph 0 to {molecules}, graph 1 nohead dt 2",
                   f'set label "{name}" at {molecules + 4}, graph 0.04 rotate by 90']
    curves = []
    for number, (series, own) in enumerate(itertools.groupby(rows, lambda row: row.series)):
        script += [f"$curve{number} << END", *(
            f"{row.x} {row.simulation.frame_loss}" for row in own if row.simulation.frames_lost),
            "END"]
        curves.append(f"$curve{number} with linespoints pt 7 lw 2 lc rgb '{COLOURS[number]}' "
                      f"title '{series}'")
    script.append("plot " + ", ".join(curves) + "\n")
    path.write_bytes(run("gnuplot", input="\n".join(script).encode()).stdout)
    print(f"the limit is {limit} molecules")
    for row in rows:
        print(row.series, row.x, f"{row.simulation.frames_lost} of {row.simulation.frames}")
