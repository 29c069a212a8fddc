"""Remakes report.png, the README's picture: `python -m docs.figures.report`. It needs Chromium."""

import base64
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.browser import Browser, start

WIDTH = 1100
FORECAST = "forecast data/deaths.csv data/population.csv --to 2060 --variant low,high"
# The picture ends below the first row of charts.
HEIGHT = "document.querySelector('.card').getBoundingClientRect().bottom + 12"


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        start(shutil.which("chromium"), shutil.which("chromedriver")) as driver,
    ):
        command = [sys.executable, "-c", "from hdfts.cli.main import main; main()"]
        subprocess.run([*command, *FORECAST.split(), "--totals", "--out", folder], check=True)
        browser = Browser(driver)
        browser.open(Path(folder) / "report.html", WIDTH)
        area = {"x": 0, "y": 0, "width": WIDTH, "height": browser.value(HEIGHT), "scale": 1.25}
        options = {"clip": area, "captureBeyondViewport": True}
        picture = driver.execute_cdp_cmd("Page.captureScreenshot", options)["data"]
    Path(__file__).with_suffix(".png").write_bytes(base64.b64decode(picture))


if __name__ == "__main__":
    main()
