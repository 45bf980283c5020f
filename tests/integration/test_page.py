"""The live page, in headless Chromium. RLIM_SCREENSHOTS names a folder for pictures of it."""
import os
import signal
from pathlib import Path

import numpy
import pytest

from boards import finish, page_address
from chromium import open_chromium
from harness import wait_for
from rigs import TUBE

pytestmark = pytest.mark.browser
MARKUP = '<img src=x onerror="document.title=1"><b>&amp;'


@pytest.fixture
def browser(tmp_path):
    driver = open_chromium(tmp_path)
    yield driver
    driver.quit()


def text_of(browser, name):
    return browser.find_element("id", name).text


def click(browser, name):
    browser.find_element("id", name).click()


def ticks(browser):
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    return browser.execute_script("return document.getElementById('signal').innerText")


def photograph(browser, name):
    for device, width, height, scheme in (("phone", 390, 844, "dark"),
                                          ("laptop", 1280, 800, "light")):
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})
        ticks(browser), ticks(browser)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        if folder := os.environ.get("RLIM_SCREENSHOTS"):
            browser.save_screenshot(str(Path(folder) / f"{name}-{device}.png"))


def test_a_session(browser, launch, client, board, tmp_path):
    good, lost, marked, last = (client.send(text).symbols for text in (
        "Hello, bench", "this one is lost", MARKUP, "The quick brown fox jumps over the lazy dog"))
    lost[90:] = numpy.random.default_rng(1).integers(0, 2, len(lost) - 90)
    symbols = [*good, *[0] * 30, *lost, *[0] * 30, *marked, *[0] * 30, *last]
    values, times = TUBE.but(noise=0.1, dose_spread=0.15).record(symbols, 1)
    lines = [f"{time / 2:.3f},{300 * value:.0f}\r\n" for time, value in zip(times, values)]
    receiver = launch("receive", "--port", board.path.name, "--slot", 0.5, "--view=0", "--record",
                      "run.csv", cwd=tmp_path)
    browser.get(f"http://{page_address(receiver)}/")
    board.say("".join(lines[:100]))
    wait_for(lambda: "aiting for a frame" in text_of(browser, "activity"))

    board.say("".join(lines[100:-3000]))
    wait_for(lambda: MARKUP in text_of(browser, "log") and "left" in text_of(browser, "activity"))
    log = text_of(browser, "log")
    assert "Hello, bench" in log and "lost; it is too damaged" in log and "0 corrected" in log
    assert not browser.find_elements("css selector", "#log img, #log b")
    assert text_of(browser, "link") == "live, recording"
    photograph(browser, "live")

    click(browser, "pause")
    paused = ticks(browser)
    board.say("".join(lines[-3000:]))
    wait_for(lambda: "lazy dog" in text_of(browser, "log"))
    assert ticks(browser) == paused
    click(browser, "zoom-in")
    assert ticks(browser) != paused

    board.say("".join(f"{times[-1] / 2 + at / 24:.3f},4095\r\n" for at in range(1, 60)))
    wait_for(lambda: "at its rail" in text_of(browser, "trouble"))
    browser.refresh()
    wait_for(lambda: "Hello, bench" in text_of(browser, "log"))
    wait_for(lambda: "o sample for" in text_of(browser, "trouble"))
    photograph(browser, "trouble")
    receiver.send_signal(signal.SIGINT)
    finish(receiver, status=1)
    wait_for(lambda: text_of(browser, "link") == "ended")

    replay = launch("receive", "run.csv", "--slot", 0.5, "--view=0", cwd=tmp_path)
    browser.get(f"http://{page_address(replay)}/")
    wait_for(lambda: text_of(browser, "pause") == "Replay")
    photograph(browser, "file")
    whole = ticks(browser)
    browser.find_element("css selector", "#log .lost button").click()
    at_loss = ticks(browser)
    click(browser, "pause")
    wait_for(lambda: ticks(browser) not in (whole, at_loss))
    assert [line for line in browser.get_log("browser") if "/events" not in line["message"]] == []
