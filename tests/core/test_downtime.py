import pytest
from hypothesis import given
from hypothesis import strategies as st

from msop_core.downtime import downtime_hours, work_hours, work_that_fits


def test_the_papers_example():
    tasks = [[8, 0, 13, 0, 12], [13, 7, 0, 7, 12], [13, 7, 8, 17, 8], [13, 15, 7, 8, 12], [13, 10, 12, 0, 12]]
    assert work_hours(tasks) == 70
    assert downtime_hours(70, 10) == 70 + 108 == 178


@pytest.mark.parametrize(
    ("work", "downtime"),
    [(0, 0), (0.5, 0.5), (10, 10), (10.5, 24.5), (60, 130), (61, 169), (120, 298), (121, 337)],
)
def test_rest_begins_only_when_more_work_follows(work, downtime):
    assert downtime_hours(work, 10) == downtime


def test_rounding_noise_adds_no_night():
    assert 0.1 + 2.7 + 7.2 - 1e-15 < 10 < 10 + 2e-15
    assert downtime_hours(10 + 2e-15, 10) == pytest.approx(10)
    assert downtime_hours(work_hours([[1.1, 2.2]]), 3.3) == pytest.approx(3.3)


@given(st.integers(0, 4000).map(lambda n: n / 4), st.sampled_from([7.5, 10, 24]))
def test_the_work_that_fits_is_the_most_that_does(downtime, day):
    work = work_that_fits(downtime, day)
    assert downtime_hours(work, day) <= downtime < downtime_hours(work + 0.01, day)
