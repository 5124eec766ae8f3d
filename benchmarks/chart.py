"""How smoothly the Gantt chart moves in headless Chromium: `python -m benchmarks.chart`.

Each figure at a fab's size is shown beside that of a chart of ten lots.
"""

import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import mean, quantiles

from playwright.sync_api import Browser, Page

import fabsched
from app.web.standalone import standalone_chart
from fabsched.generate.lithography import fab
from tests.app.web.browser import WINDOW, chromium

SIZES = {"10 lots": (10, 2, 3), "2,000 lots": (2000, 50, 150)}
RECORD_FRAMES = """() => {
  const frames = (window.frames_ms = []);
  const note = (time) => {
    frames.push(time);
    if (frames === window.frames_ms) requestAnimationFrame(note);
  };
  requestAnimationFrame(note);
}"""


def zoom(page: Page) -> None:
    page.keyboard.down("Control")
    for _ in range(60):
        page.mouse.wheel(0, -8)
    page.keyboard.up("Control")


def pan(page: Page) -> None:
    page.mouse.down()
    page.mouse.move(400, 300, steps=60)
    page.mouse.up()


def scroll(page: Page) -> None:
    for _ in range(60):
        page.mouse.wheel(0, 15)


def measure(browser: Browser, file: Path) -> dict[str, float]:
    page = browser.new_page(viewport=WINDOW)
    began = time.perf_counter()
    page.goto(file.as_uri())
    page.wait_for_function("Bokeh.documents[0]?.is_idle")
    figures = {"opening": 1000 * (time.perf_counter() - began)}
    page.mouse.move(900, 300)
    for gesture in (zoom, pan, scroll):
        page.evaluate(RECORD_FRAMES)
        gesture(page)
        frames = [later - earlier for earlier, later in pairwise(page.evaluate("frames_ms"))]
        figures[f"{gesture.__name__}, mean frame"] = mean(frames)
        figures[f"{gesture.__name__}, 95th percentile"] = quantiles(frames, n=20)[-1]
    page.close()
    return figures


def write_chart(folder: Path, lots: int, machines: int, families: int) -> Path:
    request = fabsched.Request.model_validate(fab(lots, machines, families, seed=0))
    result = fabsched.solve(request.instance, {"method": "search", "time_limit": 2})
    file = folder / f"{lots}.html"
    file.write_text(standalone_chart(request, result), encoding="utf-8")
    return file


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        files = [write_chart(Path(folder), *size) for size in SIZES.values()]
        measure(browser, files[0])  # The browser's own start is not the chart's.
        small, large = (measure(browser, file) for file in files)
    print(f"{'ms':26}", *(f"{name:>11}" for name in [*SIZES, "ratio"]))
    for name, ms in large.items():
        print(f"{name:26} {small[name]:11.0f} {ms:11.0f} {ms / small[name]:11.1f}")


if __name__ == "__main__":
    main()
