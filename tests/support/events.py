"""Random histories for a plant with stages, hours and starts."""

from hypothesis import strategies as st

from tests.support.plants import at, component, inspection, logged, plant_of, replacement, tasks

PLANT = plant_of(
    component(
        "a",
        inspection(10, name="first"),
        inspection(15, name="second"),
        replacement(40, name="minor"),
        replacement(60, name="major"),
    ),
    component("b", replacement({"hours": 5000, "starts": 60})),
)
_TASKS = st.sampled_from(["a/first", "a/second", "a/minor", "a/major", "b/replace"]).map(
    lambda name: tasks(name)[0]
)
_SMALL = st.integers(0, 30)


def _event(kind, **fields):
    return st.tuples(st.just(kind), st.fixed_dictionaries(fields))


def _about_a_task(kind, **fields):
    return st.tuples(
        st.just(kind), st.builds(lambda task, more: task | more, _TASKS, st.fixed_dictionaries(fields))
    )


_EVENTS = st.one_of(
    _about_a_task(
        "lifetime-prediction", remaining=st.sampled_from([{"weeks": 3}, {"hours": 2000}, {"starts": 20}])
    ),
    _about_a_task("pin", at=st.integers(20, 30)),
    _about_a_task("unpin"),
    _event("work-done", tasks=st.lists(_TASKS, min_size=1, max_size=2)),
    _event("usage", hours=st.integers(0, 2000), starts=_SMALL),
    _event("unplanned-stop", duration_hours=st.integers(0, 400), component=st.sampled_from([None, "b"])),
    _event("stop-update", remaining_hours=_SMALL),
    _event("opportunity", week=st.integers(1, 30), closed=st.booleans()),
    _event("retract", event_id=_SMALL.map("event-{}".format)),
)
# Few distinct times, so that ties are common.
histories = st.lists(
    st.tuples(st.integers(1, 12), st.sampled_from([0, 3]), _EVENTS), min_size=1, max_size=25
).map(
    lambda drawn: [
        logged(kind, at(week, day), f"event-{n}", **fields)
        for n, (week, day, (kind, fields)) in enumerate(drawn)
    ]
)
