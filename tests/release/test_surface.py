from tests.release.surface import released, surface


def test_nothing_that_was_released_has_gone():
    assert released() - surface() == set()


def test_all_that_is_public_is_listed():
    assert surface() - released() == set(), "run `python -m tests.release.surface`, and document them"
