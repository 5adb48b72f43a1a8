from playwright.sync_api import expect

from evdash.scenario.files import load, parse


def test_a_closure_a_ban_the_fleet_the_day_and_the_costs_are_set_without_a_file(new_tab):
    bench = new_tab.open("road-works")
    page, road = bench.page, "Old Town-West Cross"
    bench.select("edge", road).press("Close for a time")
    bench.fill("From", "6:30")
    bench.fill("Until", "6")
    expect(bench.field("Until")).to_have_accessible_description("It starts at 06:30. Enter a later time.")
    bench.fill("Until", "09:00")
    bench.fill("Capacity left", "25")
    bench.field("Add a toll or ban for").select_option("car")
    bench.field("Allowed").click()

    bench.select("station", "Old Town").unfold("Costs")
    bench.field("A competitor's").click()
    page.click("#page-money")
    bench.fill("Per plug", "50000")
    bench.fill("Electricity per kWh", "07:00 = 0.3; 22:00 = 0.1")

    page.click("#page-fleet")
    bench.field("Winter, −10 °C").click()
    bench.fill("Reserve", "20")
    bench.press("Add a starting charge")
    bench.unfold("Catalogue")
    bench.press("Add small car")

    page.click("#page-demand")
    bench.press("Friday")
    bench.settle(solved=False).field("Trips from 03:00").press("End")
    expect(bench.field("Day")).to_have_value("")

    scenario = parse(bench.scenario())
    edge = next(edge for edge in scenario.edges if edge.id == road)
    assert [(one.start, one.end, one.factor) for one in edge.restrictions] == [(390, 540, 0.25)]
    assert not edge.by_vehicle["car"].enabled
    assert [(s.competitor, s.modes[0].plug_cost) for s in scenario.stations] == [
        (False, 50_000),
        (True, 60_000),
    ]
    assert scenario.economics.electricity_price.prices == (0.1, 0.3, 0.1)
    assert [(v.id, v.reserve, v.consumption) for v in scenario.vehicles if v.battery] == [
        ("family-25", 15.4, 1.2519),
        ("family-62", 15.4, 1.2519),
        ("small-25", 4.5, 1.04598),
        ("small-62", 4.5, 1.04598),
    ]
    rates = scenario.demand[0].rates
    assert rates[3] == max(rates)


def test_warnings_and_simple_assumptions_stay_in_view(new_tab):
    doubt = "The lengths may be in miles."
    bench = new_tab.open("example1-a").open_file(load("road-works").replace(warnings=[doubt]))
    page, notices = bench.page, bench.page.locator("#notices")
    full = bench.state("scenario.key"), bench.state("result.key")
    page.click("#page-solver")
    bench.field("Compare with the paper").click()
    expect(notices).to_contain_text("simple assumptions")
    assert bench.settle().state("baseline.key") == full[1] != bench.state("result.key")
    assert not any("curve" in vehicle for vehicle in bench.scenario()["vehicles"])

    notices.get_by_role("button", name="Back to the full model").click()
    expect(notices).to_have_text(f"{doubt}Dismiss")
    assert bench.state("scenario.key") == full[0]
    notices.get_by_role("button", name="Dismiss").click()
    expect(notices).to_be_hidden()
    assert doubt in bench.scenario()["notes"]
