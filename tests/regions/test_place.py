import pytest

from evdash import InputError
from evdash.geodata.towns import towns
from evdash.regions.place import UnknownPlace, find_place


def largest_town(*given):
    return towns().name[find_place(*given).towns[0]]


@pytest.mark.parametrize("name", ["Portugal", " portugal ", "PT", "prt"])
def test_a_country_goes_by_its_name_or_code(name):
    assert (find_place(name).name, largest_town(name)) == ("Portugal", "Lisbon")


@pytest.mark.parametrize(
    ("given", "town"),
    [
        (["U.K."], "London"),
        (["Côte d’Ivoire"], "Abidjan"),
        (["Scotland"], "Glasgow"),
        (["Munich", 30], "Munich"),
        (["Perth, Scotland", 10], "Perth"),
        (["Portland, ME", 20], "Portland"),
        (["−10.5, 51.4, −7.5, 52.3"], "Cork"),
        ([(177, -19, -179, -16)], "Nasinu"),
    ],
)
def test_other_spellings_towns_and_boxes(given, town):
    assert largest_town(*given) == town


@pytest.mark.parametrize(
    ("name", "meant"),
    [("Portugul", "Portugal"), ("Korea", "South Korea"), ("Springfield", "Springfield, Illinois")],
)
def test_a_misspelt_or_ambiguous_name_gets_suggestions_that_work(name, meant):
    with pytest.raises(UnknownPlace) as refusal:
        find_place(name)
    assert meant in refusal.value.suggestions
    assert len(find_place(refusal.value.suggestions[-1]).towns)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([""], "has no name"),
        (["Portugal", 50], "a country, which has no radius"),
        (["Lyon", float("nan")], "from 5 to 2,000"),
        (["1, 2, 3"], "not four numbers"),
        (["0, 60, 10, 50"], "not a box on Earth"),
        (["-40, 30, -35, 35"], "holds no town"),
        (["-170, -60, 170, 70"], "the limit is 20,000,000"),
    ],
)
def test_a_refusal_names_the_fix(given, message):
    with pytest.raises(InputError, match=message):
        find_place(*given)
