import pytest

from evdash.dashboard.current import services_of
from evdash.server.factory import create_server
from evdash.settings import Settings


@pytest.fixture
def make_server(tmp_path):
    """The server without the dashboard, on the test's data folder. Each one stands for a worker."""
    servers = []

    def made(**settings):
        servers.append(server := create_server(Settings(**{"data": tmp_path / "data", **settings})))
        server.add_url_rule("/", "page", lambda: "x" * 5000)
        return server

    yield made
    for server in servers:
        services_of(server).close()
