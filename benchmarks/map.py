"""How smoothly the map pans and plays, in real Chromium without a GPU: python -m benchmarks.map SCENARIO"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

import evdash
from benchmarks.solver.harness import print_table
from tests.browser.workbench import LAPTOP, PROJECTOR, Workbench, browsing, serving

SECONDS = 4

# Counts the screen frames while, in each, the mouse drags the map, the day plays, or nothing happens.
_FRAMES = """([action, seconds]) => new Promise((resolve) => {
  const map = document.getElementById("network");
  const { cy } = map._cyreg;
  const box = map.getBoundingClientRect();
  const target = map.querySelector("canvas");
  const mouse = (type, turn) => {
    const clientX = box.right - 180 + 150 * Math.cos(turn);
    const clientY = box.top + 90 + 60 * Math.sin(turn);
    target.dispatchEvent(new MouseEvent(type, { clientX, clientY, bubbles: true, buttons: 1 }));
  };
  const shown = { idle: Math.random, pan: () => cy.pan().x, play: () => evdash.state.frame }[action];
  const start = performance.now();
  let [frames, last] = [0, null];
  if (action === "pan") mouse("mousedown", 0);
  const tick = () => {
    const elapsed = (performance.now() - start) / 1000;
    if (action === "pan") mouse(elapsed < seconds ? "mousemove" : "mouseup", 3 * elapsed);
    const now = shown();
    frames += now !== last;
    last = now;
    if (elapsed < seconds) requestAnimationFrame(tick);
    else resolve([frames, elapsed]);
  };
  requestAnimationFrame(tick);
})"""


def browser_cpu_seconds() -> float:
    """Of all of Chromium's processes."""
    seconds = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "chrom" in process.name():
                seconds += sum(process.cpu_times()[:2])
    return seconds


def rows(bench: Workbench) -> Iterator[list[object]]:
    """An idle page shows what the machine allows."""
    page = bench.page
    for size in (LAPTOP, PROJECTOR):
        page.set_viewport_size(size)
        for action in ("idle", "pan", "play"):
            bench.settle().page.click("#fit")
            if action == "play":
                page.click("#play")
                page.wait_for_function("window.evdash.state.frame > 0")
            page.wait_for_timeout(500)
            before = browser_cpu_seconds()
            frames, seconds = page.evaluate(_FRAMES, [action, SECONDS])
            cpu = browser_cpu_seconds() - before
            yield [f"{size['width']}×{size['height']}", action, round(frames / seconds), 1000 * cpu / frames]
            page.click("#whole-period")


def main() -> None:
    """Print the Markdown table."""
    scenario = evdash.load(sys.argv[1] if sys.argv[1:] else "ireland")
    with TemporaryDirectory() as scratch, serving(Path(scratch)) as url, browsing() as browser:
        bench = Workbench(browser.new_page(viewport=LAPTOP), url).open("example1-a")
        bench.page.set_default_timeout(600_000)
        bench.open_file(scenario)
        print_table(("Window", "Action", "Frames a second", "CPU ms a frame"), rows(bench))


if __name__ == "__main__":
    main()
