"""A report's size, and how long it takes to write, to open in Chromium and to zoom.

python benchmarks/report.py RESULT.nc
"""

import argparse
import tempfile
import time
from pathlib import Path

from measure import CHROMIUM, HYOPT, succeeding
from playwright.sync_api import sync_playwright

ZOOM = """async () => {
    const plot = document.querySelector("section:has([data-picks]) .plot .xy2").closest(".plot");
    const [start, end] = plot.layout.xaxis.range.map(Date.parse);
    const range = [0.45, 0.55].map((share) => new Date(start + share * (end - start)).toISOString().slice(0, 19));
    const redrawn = new Promise((done) => plot.once("plotly_react", done));
    const began = performance.now();
    Plotly.relayout(plot, { "xaxis.range": range });
    await redrawn;
    return performance.now() - began;
}"""

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "report.html")
        writing = succeeding(*HYOPT, "report", arguments.result, "-o", path)
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1130, "height": 900})
        began = time.monotonic()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        print(f"{path.stat().st_size / 1e6:.1f} MB, written in {writing.seconds:.1f} s")
        print(
            f"all drawn in {time.monotonic() - began:.1f} s; {page.get_by_text('steps are merged').all_inner_texts()}"
        )
        print(f"zoomed in {page.evaluate(ZOOM):.0f} ms")
