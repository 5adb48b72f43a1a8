from dataclasses import replace

from evdash.analysis.export.report import report
from evdash.analysis.panels.blocks import Notes, Plan
from tests.analysis import cases
from tests.analysis.page import Page


def brief_of(page):
    return " ".join(Page(page[page.index('<article id="brief">') : page.index("</article>")]).text.split())


def test_the_report_is_complete_and_self_contained(town, all_served):
    page = Page(report(all_served, baseline=town))
    for words in ("Certified gap", "Fleet", "Newly served: 5 trips", "dc plugs 2 → 8"):
        assert words in page.text
    assert page.tags.count("polyline") == 3 * len(town.scenario.edges)
    assert page.text.rindex("Appendix") < page.text.index("QoPI")
    links = [value for key, value in page.attributes if key in ("src", "href")]
    assert all(link.startswith(("#", "data:")) for link in links)


def test_the_brief_has_the_plan_the_money_the_service_and_the_sources(solved):
    before, after = (solved(cases.business(plugs=plugs)) for plugs in (2, 4))
    plan = Plan("Enlarge Aston.", ["a"], [Notes("Search", ["Every plan was tried."])])
    page = report(after, baseline=before, plan=plan)
    for words in (
        "Recommendation Enlarge Aston. 2 new plugs at Aston",
        "Investment 100,000 EUR in what is built Net present value −100,000 EUR never pays back",
        "1,560 kWh a day",
        "Aston enlarged 2 100,000",
        "Mean wait (min) 2.3 0",
        "Real data: roads. Assumed, not observed: trips.",
        "156 trips a day, 100 % of them electric.",
        "Drivers pay us 0.5 EUR per kWh",
        "© Surveyors, ODbL.",
    ):
        assert words in brief_of(page)
    assert not {"gap", "QoPI", "walk", "commodity", "solver"} & set(brief_of(page).split())
    assert "Every plan was tried." in page
    assert "Invented for this test." in page


def test_a_plan_that_is_not_applied_is_not_passed_off_as_built(day):
    text = brief_of(report(day, plan=Plan("Build at Bray.", ["b"])))
    assert "The figures below are without it." in text
    assert "Proposed site" in text


def test_the_brief_does_not_hide_a_missed_target(town):
    text = brief_of(report(replace(town, status="time_limit", gap=0.02)))
    assert "Not an equilibrium: the solve reached the time limit at a gap of 2 %" in text
