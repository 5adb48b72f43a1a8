from playwright.sync_api import expect

VIEW = "() => { const { cy } = document.getElementById('network')._cyreg; return [cy.zoom(), cy.pan()]; }"


def by_id(scenario, part):
    return {entry["id"]: entry for entry in scenario[part]}


def station_nodes(bench):
    return sorted(station["node"] for station in bench.settle(solved=False).state("stations"))


def test_stations_are_placed_edited_and_undone_without_losing_a_click(new_tab):
    bench = new_tab.open("nguyen-b")
    page = bench.page
    fitted = page.evaluate(VIEW)[0]
    page.mouse.move(*bench.position("node", "6"))
    page.mouse.wheel(0, 100)
    assert 0.7 < bench.settle().page.evaluate(VIEW)[0] / fitted < 0.9
    view, nodes = page.evaluate(VIEW), ["10", "5", "6", "7", "9"]
    page.click("#charger-ac22")
    for point in [bench.position("node", node) for node in nodes]:
        page.mouse.click(*point)
    assert station_nodes(bench) == nodes
    assert page.evaluate(VIEW) == view

    for _ in range(3):
        page.keyboard.press("Control+z")
    page.keyboard.press("Control+Shift+z")
    assert station_nodes(bench) == ["10", "5", "6"]
    page.keyboard.down("Shift")
    bench.click_node("10")
    page.keyboard.up("Shift")
    page.click("#tool-erase")
    bench.click_node("6")
    assert station_nodes(bench) == ["5"]

    page.click("#tool-select")
    bench.click_station("5")
    before = bench.state("scenario.key")
    bench.fill("Plugs", "-2")
    expect(bench.field("Plugs")).to_have_accessible_description("Enter a whole number, 1 or more.")
    assert bench.state("scenario.key") == before
    # Each value is sent as the cursor moves on, while the next is being typed.
    bench.field("Plugs").fill("6")
    for text in ("30", "0,25"):
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    bench.fill("Stop lengths", "2, 4")
    bench.press("DC 350")
    bench.press("Copy")
    bench.click_node("8")
    bench.settle(solved=False).field("In service").click()
    original, copy = bench.scenario()["stations"]
    slow, fast = original["modes"]
    assert (slow["plugs"], fast["id"]) == (6, "dc350")
    assert [(option["energy"], option["price"]) for option in slow["options"]] == [(1, 0.25), (2, 0.5)]
    assert (copy["node"], copy["modes"], copy["enabled"]) == ("8", original["modes"], False)

    bench.click_station("8")
    page.keyboard.press("Delete")
    assert station_nodes(bench) == ["5"]
    assert page.evaluate(VIEW) == view


def test_the_fleet_and_the_demand_table(new_tab):
    bench = new_tab.open("example1-c")
    page = bench.page
    page.click("#page-fleet")
    typed = {"Battery": "9", "Initial charge": "7", "Consumption": "0.9", "Budget": "", "Value of time": "4"}
    for label, text in typed.items():
        bench.fill(label, text)
    bench.press("m2")
    bench.fill("Share of electric vehicles", "50")
    page.click("#page-demand")
    bench.fill("Scale by", "2")
    bench.fill("Or weights", "1 2")
    edited = bench.scenario()
    vehicle = edited["vehicles"][0]
    assert "m2" not in vehicle.pop("modes")
    assert vehicle == {"id": "ev", "battery": 9, "initial": 7, "consumption": 0.9, "price_weight": 0.25}
    assert [(entry["vehicle"], entry["rates"]) for entry in edited["demand"]] == [
        ("ev", [2, 4]),
        ("car", [2, 4]),
    ]

    bench.press("Edit the table")
    cell = page.locator("[row-id=c0] [col-id=trips]")
    for text, error in (("many", "is not a number"), ("15", None)):
        expect(cell).to_have_text("30")
        cell.dblclick()
        cell.locator("input").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#demand-error")).to_contain_text(error or "")
    page.get_by_label("From node").fill("u")
    page.get_by_label("To node").fill("t")
    page.click("#demand-add")
    page.locator("[row-id=c0-car] input[type=checkbox]").click()
    page.click("#demand-remove")
    expect(page.locator("#demand-grid [row-id] [col-id=trips]")).to_have_text(["15", "100"])
    for keys, rows in (("Control+z", 3), ("Control+y", 2)):
        page.keyboard.press(keys)
        expect(page.locator("#demand-grid [row-id] [col-id=trips]")).to_have_count(rows)
    page.get_by_role("button", name="Close").click()
    assert [(entry["from"], entry["rates"]) for entry in bench.scenario()["demand"]] == [
        ("s", [1, 2]),
        ("u", [10]),
    ]


def test_a_network_is_drawn_on_a_blank_canvas_and_solved(new_tab):
    bench = new_tab.open("example1-a")
    page = bench.page
    page.click("#scenario-menu")
    page.get_by_role("menuitem", name="Start from a blank canvas").click()
    expect(page.locator("#status")).to_have_text("Nothing to solve yet")
    bench.settle()
    points = [(450, 450), (600, 330), (760, 450)]
    for point in points:
        page.mouse.click(*point)
    bench.settle().drag(points[1], (600, 300))
    points[1] = (600, 300)
    bench.settle()
    assert [tuple(map(round, bench.position("node", node))) for node in "123"] == points

    page.click("#tool-road")
    for node in "122313":
        bench.click_node(node)
    page.click("#tool-trip")
    for node in "13":
        bench.click_node(node)

    assert bench.settle().totals("edge_flow") == {"1-3": 100}
    page.click("#tool-select")
    page.mouse.click(*bench.road_position("1", "3"))
    for label, text in {"Driving time": "7", "Capacity": "12", "Energy": "-0.5", "Toll": "0.1"}.items():
        bench.fill(label, text)
    bench.press("Close both ways")
    assert bench.settle().totals("edge_flow") == {"1-2": 100, "2-3": 100}
    road = by_id(bench.scenario(), "edges")["1-3"]
    assert [road[field] for field in ("time", "capacity", "energy", "price", "enabled")] == [
        7,
        12,
        -0.5,
        0.1,
        False,
    ]
