import gzip

import pytest


@pytest.mark.parametrize("path", ["/lab/evdash/healthz", "/healthz"])
def test_the_proxy_may_strip_the_prefix_or_not(make_server, path):
    assert make_server(url_prefix="lab/evdash").test_client().get(path).json["status"] == "ok"


def test_redirects_and_the_cookie_stay_under_the_prefix(make_server):
    client = make_server(url_prefix="/lab/", proxies=1, password="x").test_client()
    assert client.get("/lab?w=1").location == "/lab/?w=1"
    assert (
        client.get("/lab/share/a", headers={"Accept": "text/html"}).location == "/lab/login?next=%2Fshare%2Fa"
    )
    reply = client.post("/lab/login", data={"password": "x"}, headers={"X-Forwarded-Proto": "https"})
    assert reply.location == "/lab/"
    assert {"Secure", "Path=/lab/"} <= set(reply.headers["Set-Cookie"].split("; "))


def test_replies_are_compressed_for_other_machines_only(make_server):
    client, accepts = make_server().test_client(), {"Accept-Encoding": "gzip"}
    assert client.get("/", headers=accepts).data == b"x" * 5000
    proxied = client.get("/", headers={**accepts, "X-Forwarded-For": "127.0.0.2"})
    assert (gzip.decompress(proxied.data), proxied.cache_control.no_store) == (b"x" * 5000, True)


def test_scripts_stay_in_the_browsers_cache_when_the_cookie_is_renewed(make_server):
    server = make_server(password="x")
    server.add_url_rule("/assets/a.js", "asset", lambda: "a")
    client = server.test_client()
    client.post("/login", data={"password": "x"})
    script = client.get("/assets/a.js")
    assert ("Cookie" in client.get("/").vary, "Cookie" in script.vary) == (True, False)
    assert script.cache_control.private


def test_a_broken_link_gets_a_page_that_says_so(make_server):
    reply = make_server().test_client().get("/share/nothing", headers={"Accept": "text/html"})
    assert (reply.status_code, b"Ask them for a new one" in reply.data) == (404, True)


def test_the_health_check_fails_without_the_saved_work(make_server, tmp_path):
    client = make_server().test_client()
    assert client.get("/healthz").status_code == 200
    (tmp_path / "data" / "evdash.sqlite3").unlink()
    assert client.get("/healthz").status_code == 503
