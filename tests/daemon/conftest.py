import pytest

from tests.support.plants import component, plant_of, replacement
from tests.support.unit import Unit


@pytest.fixture
def unit_of(stack):
    """By default one part, due in week 30, whose stop costs 2,500."""
    return lambda *parts, **more: Unit(
        stack, plant_of(*(parts or [component("a", replacement(30))]), **{"horizon_weeks": 32, **more})
    )
