"""Saved work and share links, and all of it behind a password and a real nginx under a path prefix."""

import re
import shutil
import socket
import subprocess

import pytest
from playwright.sync_api import expect

from benchmarks.load.server import ROOT, Server, free_port
from tests.browser.workbench import Workbench
from tests.runs.support import eventually

NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
TOY = "Example 1 C: battery limit and charging"


def click(bench, name):
    bench.page.get_by_role("button", name=name, exact=True).click()


def group(bench, title):
    return bench.page.locator("#saved-list section", has_text=title).locator(".saved-name")


def rename(bench, old, new):
    click(bench, f"Rename {old}")
    bench.page.get_by_label("New name").fill(new)
    bench.page.keyboard.press("Enter")


def place_station(bench, node):
    bench.page.bring_to_front()
    bench.click_node(node)
    return bench.settle().state("scenario.key")


def share(bench):
    click(bench, "Share")
    field = bench.page.get_by_label("Link to the snapshot")
    expect(field).to_have_value(re.compile("/share/[0-9a-f]{32}$"))
    link = field.input_value()
    bench.page.keyboard.press("Escape")
    return link


def test_work_is_saved_listed_renamed_copied_deleted_and_restored(bench):
    page = bench.open_instance("example1-c").page
    edited = place_station(bench, "u")
    page.evaluate("window.evdash.send({do: 'keep_variant', name: 'Plan A'})")
    assert bench.settle().open().state("scenario.key") == edited

    click(bench, "Saved work")
    name = "<i>Zürich</i> & north"
    rename(bench, TOY, name)
    expect(page.locator("#scenario-name")).to_have_text(name)
    click(bench, f"Copy {name}")
    expect(group(bench, "Scenarios").first).to_have_text(f"{name} (copy)")

    rename(bench, "Plan A", "Plan B")
    click(bench, "Delete Plan B")
    expect(group(bench, "Deleted")).to_have_text(["Plan B"])
    click(bench, "Restore Plan B")
    expect(group(bench, "Variants")).to_have_text(["Plan B"])

    click(bench, f"Delete {name}")
    expect(page.locator("#scenario-name")).to_have_text(f"{name} (copy)")
    page.locator("#saved-undo").get_by_role("button", name="Undo").click()
    expect(page.locator("#scenario-name")).to_have_text(name)
    assert bench.settle().state("scenario.key") == edited

    page.get_by_label("Search saved work").fill("COPY")
    expect(page.locator(".saved-name")).to_have_text([f"{name} (copy)"])
    page.locator(".saved-about").click()
    expect(page.locator("#scenario-name")).to_have_text(f"{name} (copy)")


def test_two_tabs_keep_both_edits(bench, context):
    other = Workbench(context.new_page(), bench.open_instance("example1-c").url).open()
    first, second = place_station(bench, "u"), place_station(other, "s")
    expect(other.page.get_by_text("Another tab has changed")).to_be_visible()
    assert other.state("workspace.name") == f"{TOY} (copy)"
    bench.page.reload()
    assert bench.settle().state("scenario.key") == first != second


@pytest.fixture
def proxied(tmp_path):
    """The address of a server behind nginx, set up with the manual's own block."""
    if not NGINX:
        pytest.skip("nginx is not installed")
    env = {"EVDASH_PASSWORD": "open sesame", "EVDASH_URL_PREFIX": "/evdash/", "EVDASH_PROXIES": "1"}
    block = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "deploy.md").read_text("utf-8"), re.DOTALL)[1]
    folders = "".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    with Server(tmp_path, env=env) as server:
        port = free_port()
        site = f"server {{ listen 127.0.0.1:{port}; {block.replace('8050', str(server.port))} }}"
        process = "daemon off; master_process off; pid pid; events {}"
        (tmp_path / "nginx.conf").write_text(f"{process} http {{ access_log log; {folders} {site} }}")
        with subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "errors"]) as nginx:
            try:
                with socket.socket() as probe:
                    eventually(lambda: probe.connect_ex(("127.0.0.1", port)) == 0, 10)
                yield f"http://127.0.0.1:{port}/evdash/", server
            finally:
                nginx.terminate()
    assert "Traceback" not in server.log.read_text()


def sign_in(bench, password="open sesame"):
    bench.page.get_by_label("Password of this server").fill(password)
    click(bench, "Open the dashboard")


def test_a_share_link_behind_nginx_and_a_password_and_across_a_restart(context, proxied, tmp_path):
    url, server = proxied
    context.clear_cookies()
    with context.new_page() as page:
        bench = Workbench(page, url)
        page.goto(url.rstrip("/"))
        sign_in(bench, "wrong")
        expect(page.get_by_role("alert")).to_contain_text("That is not the password")
        bench.problems.clear()
        sign_in(bench)
        shared = place_station(bench.settle().open_instance("example1-c"), "u")
        result, link = bench.state("result.key"), share(bench)
        assert link.startswith(f"{url}share/")
        assert bench.problems == []

        server.stop()
        bench.click_node("s")
        expect(page.locator("#status")).to_have_text("No connection")
        server.start()
        assert bench.settle().state("status.state") == "converged"
        assert len(bench.scenario()["stations"]) == 3

        context.clear_cookies()
        page.goto(link)
        bench.problems.clear()
        sign_in(bench)
        assert (bench.settle().state("scenario.key"), bench.state("result.key")) == (shared, result)
        assert place_station(bench, "t") != shared
        expect(page.locator("#scenario-name")).to_have_text(f"{TOY} (copy)")
        page.goto(link)
        assert bench.settle().state("scenario.key") == shared
        assert bench.problems == []

        click(bench, "Saved work")
        click(bench, "Sign out")
        expect(page.get_by_label("Password of this server")).to_be_visible()
    paths = re.findall(r'"(?:GET|POST) (\S+)', (tmp_path / "log").read_text())
    assert [path for path in paths if not path.startswith("/evdash")] == []
