import csv
import io
import zipfile

import pytest
from playwright.sync_api import expect

from tests.formats.helpers import SAMPLES, sample

DROP = """files => {
  const dataTransfer = new DataTransfer();
  Object.entries(files).forEach(([name, text]) => dataTransfer.items.add(new File([text], name)));
  for (const type of ["dragover", "drop"]) {
    document.getElementById("network").dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true }));
  }
}"""


def open_previewed(bench):
    before = bench.state("workspace.id")
    bench.page.click("#importing-open")
    bench.page.wait_for_function("id => window.evdash.state.workspace.id !== id", arg=before)
    return bench.settle()


def test_upload_a_network_solve_it_and_download_a_result(bench):
    page = bench.page
    page.click("#importing-button")
    expect(page.locator("#importing-open")).to_be_disabled()
    with page.expect_file_chooser() as chooser:
        page.click("#importing-choose")
    chooser.value.set_files([*(SAMPLES / "tntp").iterdir(), SAMPLES / "registers" / "bnetza.csv"])
    preview = page.locator("#importing-preview")
    preview.get_by_text("12 trips in 1 pair from a zone to itself").wait_for()
    assert preview.locator(".importing-summary li").all_inner_texts()[:4] == [
        "6 nodes",
        "10 roads",
        "2 stations",
        "6 plugs",
    ]
    assert preview.locator("path.stations").get_attribute("d").count("M") == 2

    page.select_option("#importing-time_unit", "h")
    preview.get_by_text("implausible speed").wait_for()
    page.select_option("#importing-time_unit", "min")
    preview.get_by_text("the busiest hour of a weekday").wait_for()
    page.select_option("#importing-preset", "")
    open_previewed(bench)
    assert page.inner_text("#scenario-name") == "Lakeside"
    assert bench.state("result.status") == "converged"

    page.click("#results-export")
    table = bench.download('[role=menuitem] >> text="Roads"').decode("utf-8-sig")
    rows = {row["edge"]: row for row in csv.DictReader(io.StringIO(table))}
    # All of zone 2's trips leave by its one connector, and the shortcut through zone 3 may not be taken.
    assert (len(rows), float(rows["8"]["vehicles"]), float(rows["10"]["vehicles"])) == (
        10,
        pytest.approx(800),
        0,
    )


def test_a_failed_drop_leaves_the_open_scenario_and_can_be_mended(bench):
    page, files = bench.page, sample("plain")
    before = bench.state("workspace")
    page.evaluate(DROP, {"<b>edges.csv": files["edges"].replace("5.5", "<img src=x>")})
    expect(page.locator("#importing [role=alert]")).to_contain_text('<b>edges.csv, line 2: "<img src=x>"')
    expect(page.locator("#importing-open")).to_be_disabled()
    assert bench.state("workspace") == before

    page.get_by_role("button", name="Remove <b>edges.csv").click()
    with zipfile.ZipFile(io.BytesIO(bench.download("#importing a:text('CSV')"))) as templates:
        page.evaluate(DROP, {name: templates.read(name).decode() for name in templates.namelist()})
    expect(page.locator(".importing-summary")).to_contain_text("11 roads", timeout=30_000)
    page.click("#importing-cancel")
    expect(page.locator("#importing")).to_be_hidden()
    assert bench.settle().state("workspace") == before


def test_assign_columns_and_add_stations_to_the_open_scenario(bench):
    page = bench.page
    page.evaluate(DROP, {"kanten.csv": "Von;Nach;Strecke\na;b;1200\nb;a;3400\n"})
    for column, field in (("Von", "from"), ("Nach", "to"), ("Strecke", "length")):
        page.get_by_label(f"Field of {column}").select_option(field)
        page.wait_for_selector("#importing:not([aria-busy])")
    page.get_by_label("Unit of Strecke").select_option("m")
    expect(page.locator("#importing-ranges tr", has_text="Length").locator("td")).to_have_text(
        ["1.2", "2.3", "3.4"]
    )
    workspace = open_previewed(bench).state("workspace.id")

    page.evaluate(DROP, {"chargers.csv": "node,plugs,power\nb,4,150\n"})
    page.click("#importing [role=alert] button")
    expect(page.locator(".importing-summary")).to_contain_text("4 plugs")
    page.click("#importing-open")
    scenario = bench.scenario()
    assert ([station["node"] for station in scenario["stations"]], scenario["random_arrivals"]) == (
        ["b"],
        True,
    )
    assert bench.state("workspace.id") == workspace
    page.keyboard.press("Control+z")
    assert bench.scenario()["stations"] == []


def test_a_network_without_trips_gets_as_many_as_are_chosen(bench):
    page = bench.page
    page.evaluate(DROP, {"net.tntp": (SAMPLES / "tntp" / "Lakeside_net.tntp").read_text()})
    page.select_option("#importing-synthetic_trips", "3000")
    expect(page.locator("#importing-preview")).to_contain_text("3,000 trips between", timeout=30_000)
