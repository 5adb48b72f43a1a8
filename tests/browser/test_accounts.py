"""From a browser's work to an account, and from there to another computer and another person."""

import json
import subprocess
import sys

from playwright.sync_api import expect

from benchmarks.load.server import Server
from tests.browser.test_saved import TOY, click, group, place_station, rename
from tests.browser.workbench import Workbench

PASSWORD = "long enough ä"


def add_account(server, name):
    command = [sys.executable, "-m", "evdash", "users", "add", name, "--password-stdin"]
    subprocess.run(command, input=PASSWORD, encoding="utf-8", env=server.env, check=True)


def sign_in(bench, name):
    bench.page.goto(f"{bench.url}?example=example1-a")
    bench.page.get_by_label("Name").fill(name)
    bench.page.get_by_label("Password").fill(PASSWORD)
    click(bench, "Open the dashboard")


def test_work_moves_to_an_account_and_by_a_file_to_another(context, tmp_path):
    context.clear_cookies()
    with Server(tmp_path, env={"EVDASH_WORKERS": "1"}) as server, context.new_page() as page:
        bench = Workbench(page, server.url).open("example1-c")
        edited = place_station(bench, "u")
        add_account(server, "ann")
        add_account(server, "bob")

        sign_in(bench, "Ann")
        expect(page.get_by_role("listitem")).to_have_text([TOY])
        click(bench, "Move it to the account ann")
        click(bench.settle(), "Saved work")
        expect(group(bench, "Scenarios")).to_contain_text([TOY])
        work = bench.download("text=Download all")
        click(bench, "Sign out")

        sign_in(bench, "bob")
        click(bench.settle(), "Saved work")
        expect(group(bench, "Scenarios")).to_have_count(1)
        with page.expect_file_chooser() as chooser:
            click(bench, "Load a download")
        chooser.value.set_files({"name": "work.zip", "mimeType": "application/zip", "buffer": work})
        group(bench, "Scenarios").get_by_text(TOY).click()
        page.wait_for_function("key => window.evdash.state.scenario.key === key", arg=edited)
        assert bench.settle().problems == []
        page.evaluate("localStorage.clear()")
    assert "Traceback" not in server.log.read_text()


def test_a_new_name_reaches_the_downloads_and_an_oversized_file_is_refused(new_tab):
    bench = new_tab.open("example1-c")
    click(bench, "Saved work")
    rename(bench, TOY, "North plan")
    expect(bench.page.locator("#scenario-name")).to_have_text("North plan")
    bench.page.keyboard.press("Escape")
    assert bench.scenario()["name"] == "North plan"
    report = bench.download("#report").decode()
    assert "North plan" in report.partition("<title>")[2].partition("</title>")[0]
    assert TOY not in report

    bench.upload("empty.json", json.dumps({"nodes": [{}] * 3_300_000}).encode())
    expect(bench.page.get_by_text("empty.json: it is too large for this server")).to_be_visible()
