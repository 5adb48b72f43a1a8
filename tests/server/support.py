from benchmarks.load.tab import Tab


def visit(server, instance="example1-c"):
    tab = Tab(server.url)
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
