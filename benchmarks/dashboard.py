"""How fast the dashboard feels, in real Chromium: python -m benchmarks.dashboard [SCENARIO_FOLDER]

The folder holds anaheim-city.json and chicago-city.json.gz; without them, those rows are left out.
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
_STOPWATCH = """() => {
  window.laps = {};
  const lap = (name) => () => requestAnimationFrame(() => (laps[name] = performance.now()));
  addEventListener("mouseup", (event) => (window.laps = { click: event.timeStamp }), true);
  const deep = { childList: true, subtree: true };
  new MutationObserver(lap("headline")).observe(document.getElementById("results-headline"), deep);
  new MutationObserver(lap("map")).observe(document.getElementById("legend"), deep);
  new MutationObserver(lap("plots")).observe(document.getElementById("results"), deep);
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


def click_to_figures(bench: Workbench, label: str, nodes: list[str]) -> Iterator[Row]:
    """Place a station at each node in turn, undoing it afterwards."""
    laps = []
    for node in nodes:
        bench.click_node(node)
        solve = bench.settle().state("progress.seconds")
        marks = bench.page.evaluate("window.laps")
        beyond = {part: (moment - marks["click"]) / 1000 - solve for part, moment in marks.items()}
        laps.append((solve, beyond["headline"], max(beyond.values())))
        bench.page.keyboard.press("Control+z")
        bench.settle()
    solves, headline, everything = zip(*laps, strict=True)
    beside = f"the solve: {median(solves):.2f} s"
    for part, times in (("headline figures", headline), ("map and plots too", everything)):
        yield f"Click to {part}, {label}", f"solve + {median(times):.2f} s (worst {max(times):.2f} s)", beside


def default_instance(bench: Workbench) -> Iterator[Row]:
    """Each click is a new question, so no result comes from the cache."""
    stranded = list(bench.totals("node_stranded"))[:CLICKS]
    bench.page.evaluate(_STOPWATCH)
    yield from click_to_figures(bench, "no baseline", stranded)
    bench.page.click("#pin")
    bench.page.click("#charger-dc350")
    yield from click_to_figures(bench.settle(), "with a baseline", stranded)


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


def seconds_until(bench: Workbench, action: Callable[[], Any], condition: str) -> str:
    """From an action until a condition on the tab's state holds."""
    start = time.perf_counter()
    action()
    bench.page.wait_for_function(f"() => {{ const {{ state }} = window.evdash; return {condition}; }}")
    return f"{time.perf_counter() - start:.1f} s"


def chicago(bench: Workbench, file: Path) -> Iterator[Row]:
    """Open and edit it while its solve runs."""
    busy = "while it is being solved"
    opened = seconds_until(
        bench, lambda: bench.upload(file.name, file.read_bytes()), "state.roads.edges.size > 2000"
    )
    yield "Chicago, upload to drawn network", opened, f"{bench.state('roads.edges.size'):,} roads"
    stations = bench.state("stations.length")
    node = bench.state("roads.nodes.keys().drop(380).next().value")
    placed = seconds_until(bench, lambda: bench.click_node(node), f"state.stations.length > {stations}")
    yield "Chicago, click to new station", placed, busy
    road = bench.state("roads.edges.keys().drop(2000).next().value")
    bench.page.evaluate("id => window.evdash.send({ do: 'select', selection: { kind: 'edge', id } })", road)
    switch = bench.field("Open to traffic")
    switch.wait_for()
    closed = seconds_until(bench, switch.click, f"!state.roads.edges.get({json.dumps(road)}).enabled")
    yield "Chicago, closing a road", closed, busy
    bench.page.click("#stop")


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
    yield from default_instance(bench)
    bench.open_instance("example1-c").page.click("#page-solver")

    def solve_slowly() -> None:
        bench.field("Method").select_option("fixed-point")
        bench.settle()

    yield progress_size(bench, "Example 1 C", solve_slowly)
    if not (folder / "anaheim-city.json").is_file():
        print(f"Anaheim and Chicago are skipped: they are not in {folder}.", file=sys.stderr)
        return
    anaheim = json.loads((folder / "anaheim-city.json").read_bytes())
    yield progress_size(bench, "Anaheim", lambda: bench.open_file(anaheim))
    yield from playback(bench)
    yield from chicago(bench, folder / "chicago-city.json.gz")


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
