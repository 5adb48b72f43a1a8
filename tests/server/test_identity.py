"""Accounts, the sign-on proxy and the shared password, and that each keeps its users apart."""

import io
import time
import zipfile

import pytest

from benchmarks.load.tab import Refused
from evdash.dashboard.current import services_of
from evdash.equilibrium import solve as solver
from evdash.server import identity
from tests.server.support import ClientTab, set_battery

PASSWORD = "long enough ä"
PROXY = {"user_header": "X-User", "trusted_proxies": "127.0.0.1, ::1"}


def accounts_of(server):
    return services_of(server).storage.accounts


def signed_in(server, name="", password=PASSWORD):
    tab = ClientTab(server)
    tab.sign_in(password, name)
    return tab


def is_admitted(tab):
    return tab.client.get("/", headers=tab.headers).status_code == 200


@pytest.fixture
def server(make_server):
    server = make_server()
    accounts_of(server).add("ann", PASSWORD)
    return server


@pytest.fixture(params=["no sign-in", "shared password", "accounts", "proxy", "account and guest"])
def two_users(request, make_server):
    way = request.param
    if way == "no sign-in":
        server = make_server()
        return ClientTab(server), ClientTab(server)
    if way == "proxy":
        server = make_server(**PROXY)
        return ClientTab(server, {"X-User": "ann"}), ClientTab(server, {"X-User": "Ann"})
    server = make_server(password=None if way == "accounts" else PASSWORD)
    names = {"shared password": ("", ""), "accounts": ("ann", "bob"), "account and guest": ("ann", "")}[way]
    for name in filter(None, names):
        accounts_of(server).add(name, PASSWORD)
    return [signed_in(server, name) for name in names]


def test_one_user_cannot_read_change_or_stop_anothers_work(two_users, monkeypatch):
    ann, bob = two_users
    set_battery(ann.open_toy(), 7.25)
    result = ann.wait()["result"]["key"]
    own = bob.open_toy().wait()
    monkeypatch.setattr(solver, "solve", lambda *_, stop, **__: stop.wait() and None)
    hers = ann.send("set_solver", field="gap", value=1e-6)

    assert bob.send("open_workspace", id=hers["workspace"]["id"])["workspace"] == own["workspace"]
    edit = {"op": "set_vehicle", "vehicle": "ev", "field": "battery", "value": 9}
    for do in (None, "edit", "undo", "solve", "stop", "pin", "keep_variant"):
        bob.shown = hers
        with pytest.raises(Refused, match="not found"):
            bob.send(do, edit=edit, name="x")
    bob.shown = {**own, "run": hers["run"]}
    with pytest.raises(Refused, match="not found"):
        bob.send("stop")
    for route, request in [
        ("drawing", {"scenario": hers["scenario"]["key"]}),
        ("picture", {"result": result}),
    ]:
        assert ann.ask(route, request)
        with pytest.raises(Refused, match="not found"):
            bob.ask(route, request)
    for tab, has_it in [(ann, True), (bob, False)]:
        work = zipfile.ZipFile(io.BytesIO(tab.request("file", "download/work")))
        assert any(b'"battery": 7.25' in work.read(name) for name in work.namelist()) == has_it

    now = ann.send()
    assert (now["workspace"], now["run"]["id"], ann.running) == (hers["workspace"], hers["run"]["id"], True)


def test_work_follows_the_account_and_not_the_browser(server):
    accounts_of(server).add("bob", PASSWORD)
    shared_computer = signed_in(server, "ann").open_toy()
    hers = shared_computer.latest()
    shared_computer.client.post("/logout")
    shared_computer.sign_in(PASSWORD, "bob")
    assert shared_computer.open_toy().latest() != hers
    assert signed_in(server, " Ann ", "long enough a\u0308").latest() == hers


@pytest.mark.parametrize(
    ("name", "password"), [("ann", "wrong"), ("nobody", PASSWORD), ("", PASSWORD), ("", "")]
)
def test_the_first_account_closes_the_server(server, name, password):
    assert not is_admitted(ClientTab(server))
    with pytest.raises(Refused, match="status 401"):
        signed_in(server, name, password)


def test_the_shared_password_opens_no_account(make_server, server):
    with pytest.raises(Refused, match="do not match"):
        signed_in(make_server(password="shared"), "ann", "shared")


@pytest.mark.parametrize("name", ["ann", ""])
def test_signing_out_also_ends_a_copy_of_the_cookie(make_server, server, name):
    server = make_server(password=PASSWORD)
    tab, elsewhere = signed_in(server, name), signed_in(server, name)
    copy = tab.with_copied_cookie()
    assert is_admitted(copy)
    tab.client.post("/logout")
    assert [is_admitted(each) for each in (tab, copy, elsewhere)] == [False, False, True]


def test_a_reset_a_removal_and_time_each_end_a_sign_in(server, monkeypatch):
    tab = signed_in(server, "ann")
    hers = tab.open_toy().latest()
    accounts_of(server).reset("ann", "another password")
    assert not is_admitted(tab)

    tab = signed_in(server, "ann", "another password")
    accounts_of(server).remove("ann")
    assert not is_admitted(tab)
    assert not is_admitted(ClientTab(server)), "removing the last account must not open the server"

    accounts_of(server).reset("ann", PASSWORD)
    tab = signed_in(server, "ann")
    assert tab.latest() == hers
    later = time.time() + identity.SIGN_IN_DAYS * 86_400 + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert not is_admitted(tab)


def test_accounts_can_be_switched_off(make_server, server):
    assert is_admitted(ClientTab(make_server(accounts=False)))


@pytest.mark.parametrize("proxies", [0, 1])
def test_the_proxys_header_counts_only_from_its_address(make_server, proxies):
    server = make_server(**PROXY, proxies=proxies)
    assert is_admitted(ClientTab(server, {"X-User": "ann", "X-Forwarded-For": "127.0.0.9"}))
    assert is_admitted(ClientTab(server, {"X-User": "ann"}, "::ffff:127.0.0.1"))
    assert not is_admitted(ClientTab(server, {"X-User": "eve", "X-Forwarded-For": "127.0.0.1"}, "127.0.0.2"))
    assert not is_admitted(ClientTab(server, {"X-User": " "}))
    assert [account.name for account in accounts_of(server).all()] == ["ann"]


def test_without_its_setting_the_header_means_nothing(server):
    assert not is_admitted(ClientTab(server, {"X-User": "ann", "X-Forwarded-User": "ann"}))


def test_the_proxys_word_replaces_the_cookies_and_leaves_nothing_behind(make_server, server):
    server = make_server(**PROXY, sign_out_url="/sso/out")
    tab = signed_in(server, "ann")
    hers = tab.open_toy().latest()
    tab.headers = {"X-User": "Zoë".encode().decode("latin-1")}
    assert tab.open_toy().latest() != hers
    assert tab.client.post("/logout", headers=tab.headers).location == "/sso/out"
    assert not is_admitted(tab.with_copied_cookie())
    accounts_of(server).remove("Zoë")
    assert "was removed" in tab.navigate().text
