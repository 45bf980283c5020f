"""A day of samples at 200 Hz through a port, with the live page open in Chromium."""
import os
import select
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy

from boards import Board, page_address
from chromium import open_chromium
from harness import BUILD, memory_kib, run, wait_for
from rigs import TUBE

RATE_HZ, SLOT_S, DAY_S = 200, 0.5, 86400


def resident_kib(command):
    """With the page's server and the private daemon."""
    children = Path(f"/proc/{command.pid}/task/{command.pid}/children").read_text().split()
    return sum(memory_kib(process) for process in (command.pid, *children))


def write_all(board, text):
    while text:
        select.select([], [board.end], [])
        text = text[os.write(board.end, text[:4096]):]


def page_time(browser):
    return float(browser.execute_script(
        "return document.getElementById('charts').dataset.latest || 0"))


def lags_s(board, browser, first, values):
    """From writing a sample to the page's having drawn it, with the port at its true pace."""
    began, lags = time.monotonic() - first / RATE_HZ, []

    def play():
        for at, value in enumerate(values, first):
            time.sleep(max(0, began + at / RATE_HZ - time.monotonic()))
            write_all(board, f"{at / RATE_HZ:.3f},{value}\r\n".encode())

    (sensor := threading.Thread(target=play)).start()
    while sensor.is_alive():
        shown = page_time(browser)
        lags.append(time.monotonic() - began - shown)
        time.sleep(0.05)
    return lags


def measure():
    """The memory after two hours and after the day, and then the page's median and worst lag."""
    symbols = run(BUILD / "rlim", "send", "--private", input="a message every few minutes").stdout
    values = numpy.rint(300 * TUBE.but(per_slot=RATE_HZ * SLOT_S, quiet=100).record(
        list(symbols.strip()), 1)[0]).astype(int).tolist()
    with tempfile.TemporaryDirectory() as folder:
        board, browser = Board(Path(folder) / "port"), open_chromium(folder)
        command = subprocess.Popen(
            [BUILD / "rlim", "receive", "--private", "--port", board.path, "--slot", str(SLOT_S),
             "--view=0", "--record", f"{folder}/day.csv"], stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE, text=True)
        try:
            browser.get(f"http://{page_address(command)}/")
            threading.Thread(target=command.stderr.read, daemon=True).start()
            board.wait_until_opened()
            early, count = None, 0
            while count < DAY_S * RATE_HZ:
                write_all(board, "".join(f"{at / RATE_HZ:.3f},{value}\r\n"
                                         for at, value in enumerate(values, count)).encode())
                count += len(values)
                early = early or (count > 7200 * RATE_HZ and resident_kib(command))
            wait_for(lambda: page_time(browser) > count / RATE_HZ - 0.1)
            late = resident_kib(command)
            lags = lags_s(board, browser, count, values[:20 * RATE_HZ])
        finally:
            command.send_signal(signal.SIGINT)
            command.wait()
            browser.quit()
            board.unplug()
    return early, late, statistics.median(lags), max(lags)
