import io

from benchmarks.load.tab import Refused, Tab


def visit(server, instance="example1-c"):
    tab = Tab(server.url)
    if password := server.env.get("EVDASH_PASSWORD"):
        tab.sign_in(password)
    tab.request("page", "")
    tab.send("open_instance", name=instance)
    assert tab.wait()["status"]["state"] == "converged"
    return tab


def reopen(server, tab):
    again = Tab(server.url, cookie=tab.cookie)
    again.send("open_workspace")
    return again


def set_battery(tab, value):
    return tab.edit("set_vehicle", vehicle="ev", field="battery", value=value)


def solve_without_end(tab):
    """The paper's method cannot reach this target."""
    for field, value in [("method", "fixed-point"), ("epsilon", 1e-300), ("max_iterations", 10**9)]:
        tab.send("set_solver", field=field, value=value)
    tab.send("set_solver", field="gap", value=1e-12)
    assert tab.wait(lambda shown: shown["run"]["rows"])["status"]["state"] == "solving"


class ClientTab(Tab):
    """A tab on Flask's test client, which sends `headers` with every request."""

    def __init__(self, server, headers=None, address="127.0.0.1"):
        super().__init__("http://127.0.0.1/")
        self.client = server.test_client()
        self.client.environ_base["REMOTE_ADDR"] = address
        self.headers = headers or {}

    def request(self, kind, path, body=None, form=False):
        media = "application/x-www-form-urlencoded" if form else "application/json"
        method = "GET" if body is None else "POST"
        reply = self.client.open(
            f"/{path}", method=method, data=body, content_type=media, headers=self.headers
        )
        if reply.status_code >= 400:
            raise Refused(f"{path}: status {reply.status_code}: {reply.text}")
        return reply.data

    def with_copied_cookie(self):
        name = self.client.application.config["SESSION_COOKIE_NAME"]
        copy = ClientTab(self.client.application)
        copy.client.set_cookie(name, self.client.get_cookie(name).value)
        return copy

    def navigate(self, path=""):
        return self.client.get(f"/{path}", headers={"Accept": "text/html", **self.headers})

    def upload(self, route, content, name="file"):
        form = {"file": (io.BytesIO(content), name)}
        return self.client.post(f"/upload/{route}", data=form, headers=self.headers).json

    def open_toy(self):
        self.shown = {}
        self.send("open_instance", name="example1-c")
        return self

    def latest(self):
        """The id of the workspace that a new tab shows."""
        return self.send("open_workspace")["workspace"]["id"]
