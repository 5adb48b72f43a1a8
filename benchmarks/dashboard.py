"""How fast the dashboard feels, in real Chromium: python -m benchmarks.dashboard [SCENARIO_FOLDER]

Without the folder's anaheim-city, berlin-city and chicago-city, only the first screen is measured.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from tests.browser.workbench import LAPTOP, PROJECTOR, Workbench, browsing, serving

Row = tuple[str, str, str]

CLICKS = 7
PLAY_SECONDS = 4

# Times are taken in the page, from the mouse event to the screen frame after each part's last change.
# The headline is drawn once more after the accuracy check, which is timed apart.
_STOPWATCH = """() => {
  window.laps = {};
  const lap = (name) => () => requestAnimationFrame(() => (laps[name] = performance.now()));
  let hasFigures = false;
  const onClick = (event) => {
    window.laps = { click: event.timeStamp };
    hasFigures = false;
  };
  const onHeadline = () => {
    const { checked, result, scenario, progress, pending } = window.evdash.state;
    lap(hasFigures && checked?.includes(result?.key) ? "checked" : "headline")();
    hasFigures = !pending.length && !progress.running && result?.scenario === scenario.key;
  };
  addEventListener("mouseup", onClick, true);
  const deep = { childList: true, subtree: true };
  new MutationObserver(onHeadline).observe(document.getElementById("results-headline"), deep);
  new MutationObserver(lap("map")).observe(document.getElementById("legend"), deep);
  new MutationObserver(lap("plots")).observe(document.getElementById("results"), deep);
}"""
_ADD_STATION = """(node) => {
  dispatchEvent(new MouseEvent("mouseup"));
  evdash.send({ do: "edit", edit: { op: "add_station", node } });
}"""
_FRAME_RATE = """([seconds, restyle]) => new Promise((resolve) => {
  const { cy } = document.getElementById("network")._cyreg;
  const start = performance.now();
  let [frames, shown] = [0, null];
  const tick = () => {
    const recolour = (edge, i) => void edge.style("line-color", `hsl(${(i + 9 * frames) % 360},70%,50%)`);
    if (restyle) cy.batch(() => cy.edges().forEach(recolour));
    frames += restyle || window.evdash.state.frame !== shown;
    shown = window.evdash.state.frame;
    const elapsed = (performance.now() - start) / 1000;
    if (elapsed < seconds) return requestAnimationFrame(tick);
    cy.edges().removeStyle();
    resolve(frames / elapsed);
  };
  requestAnimationFrame(tick);
})"""


def click_to_figures(bench: Workbench, label: str) -> Iterator[Row]:
    """Place a station in each of the largest towns without one, and undo it. No result is a cached one."""
    taken = {station["node"] for station in bench.state("stations")}
    towns = [node for node in bench.state("roads.nodes.keys().toArray()") if node not in taken]
    bench.page.evaluate(_STOPWATCH)
    laps = []
    for node in towns:
        if len(laps) == CLICKS:
            break
        before = bench.state("scenario.key")
        bench.click_node(node)
        solve = bench.settle().state("progress.seconds")
        if bench.state("scenario.key") == before:
            # A neighbour's station covers this town, and the click has selected it.
            continue
        marks = bench.page.evaluate("window.laps")
        beyond = {part: (moment - marks["click"]) / 1000 - solve for part, moment in marks.items()}
        laps.append((solve, beyond["headline"], max(beyond.values())))
        bench.page.keyboard.press("Control+z")
        bench.settle()
    solves, headline, everything = zip(*laps, strict=True)
    beside = f"the solve: {median(solves):.2f} s"
    for part, times in (("headline figures", headline), ("map, plots and checked changes", everything)):
        yield f"{label}, click to {part}", f"solve + {median(times):.2f} s (worst {max(times):.2f} s)", beside


def playback(bench: Workbench) -> Iterator[Row]:
    """Beside it, the rate at which Cytoscape could recolour its own edges."""
    page = bench.page
    for size in (PROJECTOR, LAPTOP):
        page.set_viewport_size(size)
        bench.settle().page.click("#play")
        page.wait_for_function("window.evdash.state.frame > 0")
        ours = page.evaluate(_FRAME_RATE, [PLAY_SECONDS, False])
        page.click("#whole-period")
        restyled = page.evaluate(_FRAME_RATE, [PLAY_SECONDS / 2, True])
        label = f"Anaheim, playback at {size['width']}×{size['height']}"
        yield label, f"{ours:.0f} frames/s", f"recolouring in Cytoscape: {restyled:.0f} frames/s"


def city(bench: Workbench, name: str, file: Path) -> Iterator[Row]:
    """Open it, and edit it while its solve runs and again once that result is the baseline."""
    before = json.dumps(bench.state("workspace.id"))
    content = file.read_bytes()
    bench.upload(file.name, content)
    start = time.perf_counter()

    def reached(condition: str) -> str:
        bench.page.wait_for_function(
            f"() => {{ const {{ state }} = window.evdash; return {condition}; }}", polling=50
        )
        return f"{time.perf_counter() - start:.1f} s"

    solving = reached(f"state.workspace.id !== {before} && state.status.state === 'solving'")
    streaming = reached("state.progress.history.length > 0")
    yield f"{name}, upload to a running solve", solving, f"the first Δh and QoPI: {streaming}"
    stations = bench.settle(solved=False).state("stations.length")
    first, second = bench.state("roads.nodes.keys().drop(400).take(2).toArray()")
    start = time.perf_counter()
    bench.page.evaluate(_ADD_STATION, first)
    placed = reached(f"state.stations.length > {stations}")
    yield f"{name}, a new station on the map", placed, f"{bench.state('roads.edges.size'):,} roads"
    bench.settle().page.click("#pin")
    bench.settle().page.evaluate(_ADD_STATION, second)
    solve = bench.settle().state("progress.seconds")
    laps = bench.page.evaluate("window.laps")
    headline, checked = ((moment - laps["click"]) / 1000 for moment in (laps["headline"], max(laps.values())))
    beside = f"the solve: {solve:.1f} s; checked changes: {checked:.0f} s"
    yield f"{name}, a new station to headline figures", f"{headline:.1f} s", beside


def progress_size(bench: Workbench, name: str, start: Callable[[], Any]) -> Row:
    """The largest poll of one solve and its largest iteration, beside the walks of its result."""
    replies: list[Any] = []

    def note(response: Any) -> None:
        if response.url.endswith("/api/sync"):
            replies.append(response)

    bench.page.on("response", note)
    start()
    bench.page.remove_listener("response", note)
    polls = [poll for poll in (reply.json() for reply in replies) if poll["run"]]
    rows = [row for poll in polls for row in poll["run"].pop("rows")]
    fixed, each = (max(len(json.dumps(part)) for part in parts) for parts in (polls, rows))
    bench.page.click("#results-export")
    walks = bench.download("role=menuitem[name='Walks']").count(b"\n") - 1
    return f"Progress update, {name}", f"{fixed} bytes + {each} per new iteration", f"{walks:,} walks"


def rows(bench: Workbench, folder: Path) -> Iterator[Row]:
    """Every measurement."""
    yield from click_to_figures(bench, "Ireland")
    if not (folder / "anaheim-city.json").is_file():
        print(f"The cities are skipped: they are not in {folder}.", file=sys.stderr)
        return
    yield progress_size(bench, "Example 1 C", lambda: bench.open_instance("example1-c"))
    anaheim = json.loads((folder / "anaheim-city.json").read_bytes())
    yield progress_size(bench, "Anaheim", lambda: bench.open_file(anaheim))
    yield from playback(bench)
    for name in ("Chicago", "Berlin"):
        yield from city(bench, name, folder / f"{name.lower()}-city.json.gz")


def main() -> None:
    """Print the Markdown table."""
    folder = Path(sys.argv[1] if sys.argv[1:] else "../shared/scenarios")
    with TemporaryDirectory() as scratch, serving(Path(scratch)) as url, browsing() as browser:
        bench = Workbench(browser.new_page(viewport=LAPTOP), url).open()
        bench.page.set_default_timeout(600_000)
        print("| Measure | Result | Beside |\n|---|---|---|")
        for row in rows(bench, folder):
            print(f"| {' | '.join(row)} |", flush=True)
        if bench.problems:
            sys.exit("\n".join(bench.problems))


if __name__ == "__main__":
    main()
