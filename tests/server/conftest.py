import pytest

from evdash.dashboard import routes, uploads
from evdash.dashboard.current import services_of
from evdash.server.factory import create_server
from evdash.settings import Settings


@pytest.fixture
def make_server(tmp_path):
    """The server with the page's routes but without Dash, on the test's data folder. Each is a worker."""
    servers = []

    def made(**settings):
        servers.append(server := create_server(Settings(**{"data": tmp_path / "data", **settings})))
        server.add_url_rule("/", "page", lambda: "x" * 5000)
        routes.register(server)
        uploads.register(server)
        return server

    yield made
    for server in servers:
        services_of(server).close()
