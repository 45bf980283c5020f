"""Headless Chromium, which talks to nothing but the page."""
import os
import shutil


def open_chromium(folder):
    from selenium import webdriver  # only the stages that need it install it

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                 "--disable-sync", "--disable-background-networking", "--disable-component-update",
                 f"--user-data-dir={folder}/chromium", "--window-size=1280,800",
                 *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options=options,
                            service=webdriver.chrome.service.Service(shutil.which("chromedriver")))
