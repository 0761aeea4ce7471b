"""Headless Chromium."""

import base64
import contextlib
import os
import shutil
import subprocess

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from harness.waiting import wait_until

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--disable-dev-shm-usage", "--window-size=1440,1000"]

SERIES_SCRIPT = """
const chart = Chart.getChart(document.querySelector(`.plot.${arguments[0]} canvas`) ?? "");
return (chart?.data.datasets ?? []).filter(({label}) => label === arguments[1])
  .flatMap(({data}) => data).filter(({y}) => Number.isFinite(y))
  .map(({x, y, sample}) => ({x, y, hz: sample?.hz}));
"""
AXIS_SCRIPT = """
const chart = Chart.getChart(document.querySelector(`.plot.${arguments[0]} canvas`));
const scale = chart.scales[arguments[1]];
return {title: scale.options.title.text, labels: scale.ticks.map(({label}) => label),
        pixels_per_unit: Math.abs(scale.getPixelForValue(1) - scale.getPixelForValue(0))};
"""


class Browser:
    """Downloads go to `folder`/downloads."""

    def __init__(self, folder):
        self.downloads = folder / "downloads"
        self.downloads.mkdir()
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in [*FLAGS, f"--user-data-dir={folder / 'profile'}"]:
            options.add_argument(flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")  # Chromium does not start as root without it.
        options.add_experimental_option("prefs", {
            "download.default_directory": str(self.downloads),
            "profile.default_content_setting_values.automatic_downloads": 1})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)

    def close(self):
        self.driver.quit()

    def reset(self):
        """Leaves the page, and forgets its console."""
        self.driver.get("about:blank")
        self.console_errors()

    def open(self, server, fragment=""):
        self.driver.get(f"http://{server.http_address}/#/{fragment}")

    def open_file(self, file):
        """Opens the reply of ExportModel or of ExportCampaign."""
        path = self.downloads.parent / file.file_name
        path.write_bytes(file.content)
        self.driver.get(path.as_uri())

    @contextlib.contextmanager
    def device(self, width, dark=False):
        """A screen of this width, in pixels."""
        command = self.driver.execute_cdp_cmd
        scheme = dict(name="prefers-color-scheme", value="dark" if dark else "light")
        command("Emulation.setDeviceMetricsOverride",
                dict(width=width, height=800, deviceScaleFactor=1, mobile=False))
        command("Emulation.setEmulatedMedia", dict(features=[scheme]))
        try:
            yield
        finally:
            command("Emulation.clearDeviceMetricsOverride", {})
            command("Emulation.setEmulatedMedia", dict(features=[]))

    def printed(self, *program):
        """Prints the page to PDF, and gives what a program of Poppler makes of that."""
        pdf = base64.b64decode(self.driver.execute_cdp_cmd("Page.printToPDF", {})["data"])
        return subprocess.run(program, input=pdf, capture_output=True, check=True).stdout

    def console_errors(self):
        """Errors and warnings since the last call, violations of the security policy included."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] in ("SEVERE", "WARNING")]

    def script(self, source, *arguments):
        return self.driver.execute_script(source, *arguments)

    def texts(self, selector):
        return self.script(
            "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)",
            selector)

    def wait_for(self, selector, text=""):
        """The text of the first element that holds `text`."""
        return wait_until(lambda: [found for found in self.texts(selector) if text in found],
                          f"{text!r} in {selector}")[0]

    def find(self, selector):
        self.wait_for(selector)
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def click(self, selector, text=""):
        def attempt():
            try:
                for found in self.driver.find_elements(By.CSS_SELECTOR, selector):
                    if text in found.text:
                        found.click()
                        return True
            except StaleElementReferenceException:  # A live update replaced it.
                pass
            return False
        wait_until(attempt, f"{text!r} in {selector}")

    def choose(self, label, text):
        Select(self.find(f'select[aria-label="{label}"]')).select_by_visible_text(text)

    def series(self, plot, label):
        """The points {x, y, hz} of a plot's series, once there are any and no update is due."""
        return wait_until(lambda: not self.texts(".bode[aria-busy]")
                          and self.script(SERIES_SCRIPT, plot, label), f"{label} in {plot}")

    def axis(self, plot, name):
        """{title, labels, pixels_per_unit} of a plot's axis "x" or "y"."""
        return self.script(AXIS_SCRIPT, plot, name)

    def downloaded(self, name):
        path = self.downloads / name
        wait_until(lambda: path.exists() and path.stat().st_size, f"the download of {name}")
        return path
