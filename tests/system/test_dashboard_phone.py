"""The dashboard on a narrow screen."""

import pytest

from harness import plants
from harness.lots import add_unit, unique_name

WIDTH_PX = 390
# Whether all of an element's text lies within its cell and on the screen.
WHOLE_SCRIPT = """
const range = document.createRange();
range.selectNodeContents(arguments[0]);
const cell = arguments[0].closest("td").getBoundingClientRect();
return range.getBoundingClientRect().right <= Math.min(cell.right, innerWidth);
"""


@pytest.fixture(scope="module")
def unit(server):
    plant = plants.resonator()
    return add_unit(server, unique_name(), "wafer_07_die_0123_after_annealing", plant,
                    noise_std=1e-4, cost=dict(seconds_per_point=2)).run(plant.noisy(1e-4))


@pytest.fixture
def phone(browser):
    with browser.device(WIDTH_PX):
        yield browser


@pytest.mark.parametrize("view, table", [("list", ".experiments"), ("", ".units")])
def test_ids_are_whole(phone, server, unit, view, table):
    phone.open(server, f"?campaign={unit.get().campaign}&view={view}")
    assert phone.script(WHOLE_SCRIPT, phone.find(f"{table} td a"))


def test_the_figures_line_up_and_the_menu_is_on_the_screen(phone, server, unit):
    phone.open(server, f"experiments/{unit.id}")
    phone.wait_for(".figures", "Time spent")
    lefts = phone.script("return [...document.querySelectorAll('.figures dt')]"
                         ".map((name) => name.getBoundingClientRect().left)")
    assert len(lefts) >= 5 and len(set(lefts[::2])) == len(set(lefts[1::2])) == 1
    phone.click(".menu summary")
    menu = phone.find(".menu > div").rect
    assert 0 <= menu["x"] <= WIDTH_PX - menu["width"]
