"""The sections of tests/bench/run. Work and baseline take turns, and the medians are compared."""
import contextlib
import json
import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import exhaustive_search
import frame_figure as frame_loss
import storage_figure
from harness import BUILD, ROOT, Daemon, frame, framed, free_port, memory_kib, run, wait_for
from rlim.values import pack_bits
from samples import body, random_bits, synthetic_trace
from workbooks import PARTS, pack

ONE_CORE = ["taskset", "--cpu-list", min(os.sched_getaffinity(0))]
USUAL_BITS = 2217600


def row(work, ours, baseline, ratio, must=None, aim=None, at_most=False):
    def reaches(goal):
        return ratio <= goal if at_most else ratio >= goal
    verdict = "" if must is None else (
        "MISSED" if not reaches(must) else "aim met" if aim and reaches(aim) else "met")
    goals = "" if must is None else f"{'<=' if at_most else '>='} {must:g}" + (
        f", aim {aim:g}" if aim else "")
    print(f"{work:<52}{ours:>15}{baseline:>15}{ratio:>9.3g}  {goals:<18}{verdict}", flush=True)


def in_turns(rounds, *measures):
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results)]


def tool(name, *arguments):
    return json.loads(run(BUILD / "tests" / name, *arguments).stdout)


def bits_a_second(*flags, pinned=True):
    """The whole command: starting a private daemon, training and testing."""
    began = time.perf_counter()
    shown = run(*(ONE_CORE if pinned else []), BUILD / "rlim", "simulate", "--private", "--json",
                *flags).stdout
    return json.loads(shown)["bits"] / (time.perf_counter() - began)


def numpy_bits_a_second():
    shown = run(*ONE_CORE, sys.executable, Path(__file__).with_name("numpy_baseline.py"), 554400)
    return float(shown.stdout.split()[1])


def mega(rate):
    return f"{rate / 1e6:.3g} Mbit/s"


def peak_kib(*flags):
    """Of the daemon and the command together."""
    with tempfile.TemporaryDirectory() as directory:
        daemon = Daemon(Path(directory), flags=["--workers", 1])
        command = run("/usr/bin/time", "-f", "%M", BUILD / "rlim", "simulate", *flags,
                      "--server", daemon.address)
        peak = memory_kib(daemon.process.pid, "VmHWM") + int(command.stderr)
        daemon.stop()
    return peak


def simulate():
    numpy, usual, tenfold = in_turns(5, numpy_bits_a_second, bits_a_second,
                                     lambda: bits_a_second("--test-bits", 10 * USUAL_BITS))
    row("simulate, one core : NumPy", mega(usual), mega(numpy), usual / numpy, 40, 100)
    flags = Path("/proc/cpuinfo").read_text()
    for name in ["portable"] + ["avx2"] * (" avx2" in flags):
        [rate] = in_turns(3, lambda: bits_a_second("--instruction-set", name))
        row(f"  with the {name} kernels", mega(rate), mega(numpy), rate / numpy)
    for label, bits, rounds in (("", USUAL_BITS, 15), (", 10x the bits", 10 * USUAL_BITS, 5)):
        two, one = in_turns(rounds, *(
            lambda workers=workers: bits_a_second("--workers", workers, "--test-bits", bits,
                                                  pinned=False) for workers in (2, 1)))
        row(f"2 workers : 1 worker{label}", mega(two), mega(one), two / one, 1.8, 1.95)
    for molecules in (500, 50000):
        times = tool("training_times", f"molecules={molecules}")
        row(f"training : test, {molecules} molecules", f"{1000 * times['training_s']:.3g} ms",
            f"{1000 * times['test_s']:.3g} ms", times["training_s"] / times["test_s"], 0.15, 0.05,
            at_most=True)
    row("10x the bits : usual, time", f"{50 * USUAL_BITS / tenfold:.3g} s",
        f"{5 * USUAL_BITS / usual:.3g} s", 10 * usual / tenfold, 11, at_most=True)
    more, fewer = peak_kib("--test-bits", 10 * USUAL_BITS), peak_kib()
    row("10x the bits : usual, memory", f"{more / 1024:.1f} MiB", f"{fewer / 1024:.1f} MiB",
        more / fewer, 1.1, at_most=True)
    row("memory : 50 MiB", f"{fewer / 1024:.1f} MiB", "50 MiB", fewer / 1024 / 50, 1, at_most=True)


def sequence():
    """The low counts are those of a passive receiver, of a flow and of enzymes."""
    counts = "--channel-model poisson --noise-variance 0"
    passive = ("--geometry passive --distance 0.5 --radius 0.05 --diffusion 430 --degradation 3e4 "
               f"--interval 2e-4 {counts}")
    flow = f"--geometry line --distance 5e4 --diffusion 1e3 --flow 1e4 --interval 2 {counts}"
    enzymes = "--degradation 21.1 --interval 0.342 --noise-variance 1"
    for label, point, own, goals in (
            ("default", "", "", (2.5, 1.5)),
            ("learned taps", "", "--learn-taps", (4,)),
            ("passive, uncoded", f"{passive} --molecules 3e5 --scheme uncoded", "", (4, 2)),
            ("flow, uncoded", f"{flow} --molecules 14 --scheme uncoded", "", (4, 2)),
            ("enzymes, uncoded", f"{enzymes} --molecules 592 --scheme uncoded", "", (4, 2)),
            ("passive, RLIM", f"{passive} --molecules 3e5", "", (4, 2)),
            ("passive, RLIM, half the dose", f"{passive} --molecules 1.5e5", "", ()),
            ("200 molecules", "--molecules 200", "", ())):
        rate, plain = in_turns(
            5, lambda: bits_a_second("--receiver", "sequence", *point.split(), *own.split()),
            lambda: bits_a_second(*point.split()))
        row(f"sequence : threshold, {label}", mega(rate), mega(plain), plain / rate, *goals,
            at_most=True)


def modulations():
    def slots_a_second(flags):
        began = time.perf_counter()
        result = json.loads(run(*ONE_CORE, BUILD / "rlim", "simulate", "--private", "--json",
                                *flags.split()).stdout)
        slots = result["bits"] * result["interval"] / result["scaled_interval"]
        return slots * result.get("kinds", 1) / (time.perf_counter() - began)

    cases = [f"--levels {levels}" for levels in (4, 8, 16)]
    cases += [f"--scheme ppm -k {bits}" for bits in (1, 2, 4)]
    cases += [f"--kinds {kinds} --keying shift{more}" for kinds, more in (
        (2, ""), (8, ""), (4, " --crosstalk 0.05"))]
    cases += [f"--kinds {kinds}" for kinds in (
        "2 --scheme uncoded", "8 --scheme uncoded --crosstalk 0.02", "4")]
    for case in cases:
        rate, plain = in_turns(5, lambda: slots_a_second(case),
                               lambda: slots_a_second("--scheme uncoded"))
        row(case, f"{rate / 1e6:.3g} Mslot/s", f"{plain / 1e6:.3g} Mslot/s", rate / plain, 0.5, 0.8)


def corners():
    cases = [f"--scheme {name}" for name in (
        "uncoded", "hamming", "isi-free", "reed-solomon", "mec", "isi-mitigating", "rll")]
    cases += [f"--molecules {count}" for count in (100, 1000, 1000000)]
    cases += ["-k 60", "--channel-model binomial", "--channel-model poisson"]
    for case in cases:
        rate, usual = in_turns(3, lambda: bits_a_second(*case.split()), bits_a_second)
        row(f"simulate {case} : the default", mega(rate), mega(usual), rate / usual)


def turbo():
    """Whole commands on one core, each with its own channel. The baseline is told the start."""
    def ms_a_frame(frames, *command):
        began = time.perf_counter()
        run(*ONE_CORE, *command)
        return 1000 * (time.perf_counter() - began) / frames

    for kernels in ["auto", "portable"] + ["avx2"] * (" avx2" in Path("/proc/cpuinfo").read_text()):
        ours, theirs = in_turns(
            3, lambda: ms_a_frame(1000, BUILD / "rlim", "simulate", "--private", "--fec", "turbo",
                                  "--molecules", 135, "--repetitions", 1, "--test-bits", 1600000,
                                  "--instruction-set", kernels),
            lambda: ms_a_frame(40, BUILD / "tests" / "turbo_baseline", 135, 0, 19, 10, 3, 40))
        row(f"plain decoder : a turbo frame, kernels {kernels}", f"{ours:.3g} ms",
            f"{theirs:.3g} ms", theirs / ours, *((2, 10) if kernels == "auto" else ()))


def codec():
    for k in (16, 60, 128, 1024):
        times = tool("codec_times", 3, k)
        pairs = [("encode", "literal", 3, 10), ("decode", "literal", 3, 10)]
        for work, baseline, must, aim in pairs + [("decode", "stored", 2, 5)] * (k == 16):
            ours, theirs = times[f"{work}_ns"], times[f"{baseline}_{work}_ns"]
            row(f"{work}, k = {k} : {baseline}", f"{ours:.1f} ns", f"{theirs:.1f} ns",
                theirs / ours, must, aim)


@contextlib.contextmanager
def redis(ca_file):
    """Gives its port, and the flags for its clients. With a CA file, it has the key beside that."""
    port = free_port()
    ports = ["--port", port] if not ca_file else [
        "--port", 0, "--tls-port", port, "--tls-cert-file", ca_file, "--tls-key-file",
        ca_file.with_name("key.pem"), "--tls-auth-clients", "no"]
    flags = ["-h", "127.0.0.1", "-p", port, *(["--tls", "--cacert", ca_file] if ca_file else [])]
    # Debian's server is the checker under another name; this needs no package that starts one.
    command = ["redis-server", "--bind", "127.0.0.1", *map(str, ports), "--save", ""]
    with subprocess.Popen(command, executable=shutil.which("redis-check-rdb"),
                          stdout=subprocess.DEVNULL) as server:
        try:
            wait_for(lambda: socket.socket().connect_ex(("127.0.0.1", port)) == 0)
            run("redis-cli", *flags, "set", "key:__rand_int__", "abc")
            yield port, flags
        finally:
            server.terminate()


def load(port, ca_file, *arguments):
    return tool("load", *(["--ca-file", ca_file] if ca_file else []), port, *arguments)


def load_for(daemon, **request):
    with daemon.wire() as wire:
        wire.send(frame(id=1, **request))
        exchange = frame(id=1, **request).hex(), framed(wire.receive_bytes()).hex()
    return lambda *shape, pause=(): load(daemon.address.split(":")[-1], daemon.ca_file, *shape,
                                         *exchange, *pause)


def throughput(daemon):
    encode = load_for(daemon, encode=body(order=3, k=16, messages=pack_bits(b"Hi")))
    get = b"*2\r\n$3\r\nGET\r\n$16\r\nkey:__rand_int__\r\n".hex(), b"$3\r\nabc\r\n".hex()
    with redis(daemon.ca_file) as (port, flags):
        for shape in ((1, 1, 50000), (50, 1, 200000), (50, 16, 2000000)):
            def redis_benchmark():
                shown = run("redis-benchmark", *flags, "-t", "get", "--csv", "-c", shape[0], "-P",
                            shape[1], "-n", shape[2]).stdout
                return float(shown.splitlines()[-1].split(",")[1].strip('"'))
            ours, theirs, same_client = in_turns(
                5, lambda: encode(*shape)["per_second"], redis_benchmark,
                lambda: load(port, daemon.ca_file, *shape, *get)["per_second"])
            row(f"{'TLS ' * bool(daemon.ca_file)}encode : redis-benchmark GET, {shape[0]} x "
                f"{shape[1]} in flight", f"{ours:.0f}/s", f"{theirs:.0f}/s", ours / theirs,
                0.9, 1.2)
            row("  : Redis under our load generator", f"{ours:.0f}/s", f"{same_client:.0f}/s",
                ours / same_client)


@contextlib.contextmanager
def kept_busy(daemon):
    """The paper's sweep on every worker, and one k = 1024 table after another."""
    finished = threading.Event()

    def build_tables():
        with daemon.client() as builder:
            turn = 0
            while not finished.is_set():
                builder.encode("", order=3, k=1024, n=2205 + (turn := turn + 1) % 500)

    with daemon.client() as client:
        job = client.submit((ROOT / "config/sweeps/paper.yaml").read_text()).job
        wait_for(lambda: client.stats()["workers_busy"] == client.stats()["workers"])
        thread = threading.Thread(target=build_tables)
        thread.start()
        try:
            yield
            assert client.job(job).state == "running" and thread.is_alive()
        finally:
            finished.set()
            thread.join()
            client.delete(job)
            wait_for(lambda: client.stats()["simulations"] == 0)


def latency(daemon):
    decode = load_for(daemon, decode=body(order=3, k=16, symbols=pack_bits("0001" * 9 + "1")))

    # Back to back, a stall delays one request in thousands and hides below the percentile.
    for pace, requests, pause in (("back to back", 100000, ()), ("2 ms apart", 2000, [2000])):
        def measure():
            return decode(1, 1, requests, pause=pause)["p99_us"]

        def when_busy():
            with kept_busy(daemon):
                return measure()

        busy, idle = in_turns(5, when_busy, measure)
        row(f"p99 of decodes {pace}, busy : idle", f"{busy:.1f} us", f"{idle:.1f} us", busy / idle,
            5, 2, at_most=True)


def daemon():
    with tempfile.TemporaryDirectory() as directory:
        served = Daemon(Path(directory), priority="idle")
        try:
            throughput(served)
            latency(served)
            beside_turbo_frames(served)
        finally:
            served.stop()


def tls():
    with tempfile.TemporaryDirectory() as directory:
        served = Daemon(Path(directory), priority="idle", tls=True)
        try:
            throughput(served)
        finally:
            served.stop()


def trace():
    """Five minutes at 200 Hz and ten slots a second, with a pilot that needs the whole opening."""
    pilot = "".join(symbol * 16 for symbol in "01101001011010")
    with tempfile.TemporaryDirectory() as directory:
        def seconds_for(symbols):
            sent = pilot + random_bits(symbols - len(pilot))
            path = Path(directory) / f"{symbols}.csv"
            path.write_text("".join(f"{time / 10:.3f},{value:.2f}\n"
                                    for time, value in zip(*synthetic_trace(sent, per_slot=20))))

            def measure():
                began = time.perf_counter()
                shown = run(*ONE_CORE, BUILD / "rlim", "trace", "--private", path, "--slot", 0.1,
                            "--symbols", symbols, "--pilot", pilot).stdout
                assert shown.strip() == sent
                return time.perf_counter() - began
            return measure

        usual, tenfold = in_turns(3, seconds_for(3000), seconds_for(30000))
    row("trace, 5 minutes at 200 Hz : 2 s", f"{usual:.3g} s", "2 s", usual / 2, 1, at_most=True)
    row("10x the trace : usual, time", f"{tenfold:.3g} s", f"{usual:.3g} s", tenfold / usual, 12,
        at_most=True)


def workbook():
    """Ten minutes of samples at 50 Hz, decoded as counts so that reading is most of the work."""
    with tempfile.TemporaryDirectory() as directory:
        def seconds_for(rows):
            path = Path(directory) / f"{rows}.xlsx"
            cells = "".join(f'<row r="{at}"><c r="A{at}"><v>{at / 50}</v></c>'
                            f'<c r="B{at}"><v>{at * 7919 % 1000 / 10}</v></c></row>'
                            for at in range(1, rows + 1))
            path.write_bytes(pack({
                **PARTS, "xl/sheet.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>"}))
            return lambda: seconds("decode", path, "--counts", "--column", 2, "--scheme", "uncoded",
                                   "--threshold", 50)

        usual, tenfold = in_turns(3, seconds_for(30000), seconds_for(300000))
    row("10x the workbook : 30,000 rows, time", f"{tenfold:.3g} s", f"{usual:.3g} s",
        tenfold / usual, 12, at_most=True)


def seconds(*command):
    began = time.perf_counter()
    run(BUILD / "rlim", *command, "--private")
    return time.perf_counter() - began


def own_files():
    with tempfile.TemporaryDirectory() as directory:
        response, book = Path(directory) / "response.txt", Path(directory) / "book.txt"
        response.write_text(run(BUILD / "rlim", "taps", "--private", "--interval", 0.02,
                                "--memory", 1100).stdout)
        book.write_text(run(BUILD / "rlim", "encode", "--private", "-i", 3, "-k", 8,
                            input="".join(f"{message:08b}" for message in range(256))).stdout)
        for label, own, built_in, must in (
                ("a measured response", ["--response", response, "--response-form", "arrivals",
                                         "--response-step", 0.02], [], 0.8),
                ("a codebook of 256 words", ["--codebook", book], ["-k", 8], 0.5)):
            rate, usual = in_turns(3, lambda: bits_a_second(*own), lambda: bits_a_second(*built_in))
            row(f"{label} : built in", mega(rate), mega(usual), rate / usual, must)


def rare_errors():
    """Counting to 10% would take 4e10 bits, so its time is worked out from its speed."""
    rare = ["--interval", 0.3, "--threshold", 70]
    rarer = ["--distance", 8.5, "--threshold", 93]
    sampling = ["simulate", "--method", "importance", "--stop-precision", 0.1, "--workers", 1]
    sampled, further, counted = in_turns(
        3, lambda: seconds(*sampling, *rare), lambda: seconds(*sampling, *rarer),
        lambda: 4e10 / bits_a_second(*rare))
    row("1.6e-7 to 10%: counting : importance sampling", f"{sampled:.3g} s", f"{counted:.3g} s",
        counted / sampled, 1000, 10000)
    row("3e-13 : 1.6e-7, time", f"{further:.3g} s", f"{sampled:.3g} s", further / sampled, 2,
        at_most=True)
    for flags in rare, ["-k", 64], ["--receiver", "sequence"]:
        peak = peak_kib("--method", "importance", "--stop-precision", 0.1, *flags) / 1024
        row(f"memory, {' '.join(map(str, flags))} : 100 MiB", f"{peak:.1f} MiB", "100 MiB",
            peak / 100, 1, at_most=True)


def design():
    sequence = ["--receiver", "sequence"]
    [usual] = in_turns(5, lambda: seconds("simulate"))
    for flags, most in (([], 40), (["--interval", 0.3], 40), (["--target-ber", 1e-9], 40),
                        (["--molecules", 200, *sequence], 100), (sequence, 100)):
        search = seconds("design", *flags)
        row(f"design {' '.join(map(str, flags))} : simulate", f"{search:.3g} s", f"{usual:.3g} s",
            search / usual, most, at_most=True)


def beside_turbo_frames(daemon):
    """Two receptions at a time, of frames that take every round and still fail."""
    decode = load_for(daemon, decode=body(order=3, k=16, counts=[9.0] * 3700, threshold=5))
    weak, finished = {"molecules": 110, "interval": 0.09}, threading.Event()

    def receive():
        with daemon.client() as client:
            counts = client.channel(client.send(bytes(250), fec="turbo").symbols, **weak).counts
            while not finished.is_set():
                assert not client.receive_counts(counts, **weak).complete

    idle = decode(1, 1, 1000, pause=[2000])["p99_us"]
    threads = [threading.Thread(target=receive) for _ in range(2)]
    for thread in threads:
        thread.start()
    busy = decode(1, 1, 1000, pause=[2000])["p99_us"]
    finished.set()
    for thread in threads:
        thread.join()
    row("p99 of decodes beside failing turbo frames : idle", f"{busy:.1f} us", f"{idle:.1f} us",
        busy / idle)


def page():
    import live_page  # which needs more packages than the other sections

    early, late, usual_lag, worst_lag = live_page.measure()
    row("memory with a page, a day at 200 Hz : 2 hours", f"{late / 1024:.3g} MiB",
        f"{early / 1024:.3g} MiB", late / early, 1.1, at_most=True)
    for name, lag in ("median", usual_lag), ("worst", worst_lag):
        row(f"the page's {name} lag behind the port : 0.5 s", f"{lag:.2f} s", "0.5 s", lag / 0.5, 1,
            at_most=True)


def design_picks():
    with tempfile.TemporaryDirectory() as directory:
        served = Daemon(Path(directory))
        try:
            for point in exhaustive_search.POINTS:
                (pick, ours), (best, least) = exhaustive_search.compare(served.client(), point)
                print(f"{point}: {pick} against {best}")
                row("BER of design's pick : the best of all", f"{ours:.3g}", f"{least:.3g}",
                    ours / least, 1.2, at_most=True)
        finally:
            served.stop()


def figure():
    storage_figure.draw(lambda order, k: tool("codec_times", order, k),
                        ROOT / "docs" / "figures" / "storage-and-time.png")


def frame_figure():
    with tempfile.TemporaryDirectory() as directory:
        served = Daemon(Path(directory))
        try:
            frame_loss.draw(served.client(), ROOT / "docs" / "figures" / "frame-loss.png")
        finally:
            served.stop()


def text_times():
    from text_times import print_table  # which needs SciPy

    os.environ["PATH"] = f"{BUILD}:{os.environ['PATH']}"
    print_table()


if __name__ == "__main__":
    SECTIONS = {section.__name__: section
                for section in (simulate, sequence, modulations, corners, turbo, codec, daemon,
                                tls, trace, workbook, own_files, rare_errors, design, page,
                                design_picks, figure, frame_figure, text_times)}
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"unknown section {unknown.pop()}; there are {', '.join(SECTIONS)}")
    print(f"{'work : baseline':<52}{'rlim':>15}{'baseline':>15}{'ratio':>9}  target")
    for name in sys.argv[1:] or list(SECTIONS)[:-5]:
        SECTIONS[name]()
