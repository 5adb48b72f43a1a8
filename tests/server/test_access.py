import logging
import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from evdash.dashboard.current import services_of
from evdash.server import throttle
from evdash.server.factory import create_app
from evdash.server.startup import warn_if_open
from evdash.settings import Settings

PASSWORD = "pässword 1"
BROWSER = {"Accept": "text/html"}


def sign_in(client, password=PASSWORD, *, path="/login", **request):
    return client.post(path, data={"password": password}, **request)


@pytest.fixture(scope="module")
def product(tmp_path_factory):
    server = create_app(Settings(data=tmp_path_factory.mktemp("data"), password=PASSWORD))
    yield server
    services_of(server).close()


def every_route(server):
    for rule in server.url_map.iter_rules():
        for method in rule.methods:
            yield rule.endpoint, method, re.sub("<[^>]+>", "x", rule.rule)


def test_every_registered_route_needs_the_password(product):
    member = product.test_client()
    sign_in(member)
    # Dash adds routes at its first request.
    assert member.get("/").status_code == 200

    routes = [route for route in every_route(product) if route[0] not in ("healthz", "login")]
    paths = {path for _, _, path in routes}
    assert {"/", "/_dash-layout", "/_dash-update-component", "/assets/x", "/api/x", "/share/x"} <= paths
    real = ["/assets/base.css", "/_favicon.ico", "/healthz/", "/login/x", "//"]
    for _, method, path in [*routes, *(("", "GET", path) for path in real)]:
        stranger = product.test_client()
        assert stranger.open(path, method=method).status_code == 401, (method, path)
        if method == "GET":
            page = stranger.get(path, headers=BROWSER)
            assert (page.status_code, page.location.split("?")[0]) == (302, "/login"), path

    assert product.test_client().get("/healthz").json["status"] == "ok"
    assert b'type="password"' in product.test_client().get("/login").data
    assert member.get("/assets/base.css").status_code == 200


def test_debug_mode_stays_off(tmp_path, monkeypatch):
    monkeypatch.setenv("FLASK_DEBUG", "1")
    monkeypatch.setenv("DASH_DEBUG", "true")
    server = create_app(Settings(data=tmp_path))
    server.add_url_rule("/fault", "fault", lambda: 1 / 0)
    client = server.test_client()
    assert b'"ui":true' not in client.get("/").data.replace(b" ", b"")
    reply = client.get("/fault", headers=BROWSER)
    services_of(server).close()
    assert (reply.status_code, b"ZeroDivision" in reply.data) == (500, False)
    assert b"Saved work is safe" in reply.data


def test_the_cookie_is_signed_and_shared_by_workers_and_restarts(make_server, tmp_path):
    cookie = sign_in(make_server(password=PASSWORD).test_client()).headers["Set-Cookie"]
    assert ("HttpOnly" in cookie, "SameSite=Lax" in cookie, "Secure" in cookie) == (True, True, False)
    name, value = cookie.split(";")[0].split("=", 1)

    def status(value, **settings):
        client = make_server(**{"password": PASSWORD, **settings}).test_client()
        client.set_cookie(client.application.config["SESSION_COOKIE_NAME"], value)
        return client.get("/").status_code

    assert name.startswith("evdash-")
    assert status(value) == 200
    assert status(value[:-8] + "A" * 8) == 401
    assert status(value, password="a new one") == 401
    assert status(value, data=tmp_path / "another server") == 401


def test_signing_out_and_in_keeps_the_user(make_server):
    client = make_server(password=PASSWORD).test_client()

    def user():
        with client.session_transaction() as session:
            return session["user"]

    sign_in(client)
    before = user()
    client.post("/logout")
    assert client.get("/").status_code == 401
    assert sign_in(client, "pa\u0308ssword 1").status_code == 303
    assert user() == before


def test_failed_logins_are_limited_across_workers(make_server, monkeypatch):
    workers = [make_server(password=PASSWORD, login_attempts=3) for _ in range(2)]
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(lambda n: sign_in(workers[n % 2].test_client(), "wrong").status_code, range(8))
    assert sorted(replies) == [401] * 3 + [429] * 5

    locked = sign_in(workers[0].test_client())
    assert (locked.status_code, b"Try again in 5 min" in locked.data) == (429, True)
    assert sign_in(workers[0].test_client(), environ_base={"REMOTE_ADDR": "127.0.0.2"}).status_code == 303
    later = time.time() + throttle.WINDOW_SECONDS + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert sign_in(workers[0].test_client()).status_code == 303


def test_a_class_can_sign_in_at_once_from_one_address(make_server):
    server = make_server(password=PASSWORD, login_attempts=2)
    with ThreadPoolExecutor(15) as pool:
        assert set(pool.map(lambda _: sign_in(server.test_client()).status_code, range(30))) == {303}


@pytest.mark.parametrize(("proxies", "second_try"), [(0, 429), (1, 401)])
def test_forwarded_addresses_count_only_behind_a_proxy(make_server, proxies, second_try):
    client = make_server(password=PASSWORD, login_attempts=1, proxies=proxies).test_client()
    sign_in(client, "wrong", headers={"X-Forwarded-For": "127.0.0.2"})
    assert sign_in(client, "wrong", headers={"X-Forwarded-For": "127.0.0.3"}).status_code == second_try


@pytest.mark.parametrize(
    ("wanted", "target"),
    [("/share/ab", "/share/ab"), ("/?w=ab", "/?w=ab"), ("//x.invalid", "/"), ("http://x.invalid", "/")],
)
def test_the_login_leads_on_only_to_our_own_pages(make_server, wanted, target):
    client = make_server(password=PASSWORD).test_client()
    assert sign_in(client, query_string={"next": wanted}).location == target


@pytest.mark.parametrize(
    ("host", "password", "warned"),
    [("127.0.0.1", None, False), ("::1", None, False), ("0.0.0.0", None, True), ("0.0.0.0", "x", False)],
)
def test_an_unprotected_server_is_warned_of(make_server, caplog, host, password, warned):
    with caplog.at_level(logging.WARNING):
        warn_if_open(host, services_of(make_server(password=password)))
    assert ("Set EVDASH_PASSWORD" in caplog.text) == warned
