from evdash.dashboard.current import services_of
from tests.server.support import ClientTab, set_battery

PASSWORD = "long enough"


def test_a_browsers_work_moves_to_an_account_on_request_and_once(make_server):
    server = make_server(password="shared")
    services, tab = services_of(server), ClientTab(server)
    tab.sign_in("shared")
    work = set_battery(tab.open_toy(), 7)["workspace"]["id"]
    with tab.client.session_transaction() as cookie:
        guest = services.session(cookie["user"])
    link = guest.shares.create(work)
    study = guest.studies.create("sweep", "Prices", tab.shown["scenario"]["key"], {})
    old_cookie = tab.with_copied_cookie()
    ann, bob = (services.session(services.storage.accounts.add(name, PASSWORD).id) for name in ("ann", "bob"))

    tab.sign_in(PASSWORD, "ann")
    assert tab.navigate("?w=1").location == "/browser-work?next=%2F%3Fw%3D1"
    offer = tab.navigate("browser-work").text
    assert all(part in offer for part in ("Example 1 C", "1 study", "1 shared link", "the account ann"))
    assert (tab.navigate().status_code, ann.workspaces.all()) == (200, [])

    tab.client.post("/browser-work")
    assert (tab.latest(), tab.wait()["status"]["state"]) == (work, "converged")
    assert ([each.id for each in ann.studies.all()], [each.id for each in ann.shares.all()]) == (
        [study.id],
        [link],
    )
    assert (guest.workspaces.all(), old_cookie.navigate().status_code) == ([], 302)

    tab.sign_in(PASSWORD, "bob")
    assert tab.navigate().status_code == 200
    tab.client.post("/browser-work")
    assert bob.workspaces.all() == []
    assert tab.navigate(f"share/{link}").status_code == 302
