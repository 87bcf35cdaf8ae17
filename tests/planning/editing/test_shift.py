import numpy as np
import pytest
from days import random_instance
from transit_oracle import Limits, load
from transit_oracle.network.periodic import Activity
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.editing.shift import KINDS, TRANSFERS, Activities
from transit_oracle.simulation.instance import retimed


def test_a_push_goes_on_until_slack_takes_it_up(example):
    instance = load(example)
    activities = Activities(Constraints(instance, Limits(single_events=True)), instance)
    (first_drive,) = np.flatnonzero((activities.kind == Activity.DRIVE) & (activities.head == 1))
    pushes = []
    for _ in range(3):
        moved = activities.push(first_drive)
        activities.apply(moved, activities.step)
        pushes.append(np.flatnonzero(moved).tolist())
    # The transfer has one minute of slack, and the turnaround two.
    assert pushes == [[1], [1, 4, 5], [1, 2, 3, 4, 5]]


def check_pushes(instance, single):
    activities, pushed = (
        Activities(Constraints(instance, Limits(single_events=single)), instance),
        0,
    )
    for kind in KINDS:
        for activity in activities.most_promising(kind)[:15]:
            if (moved := activities.push(activity)) is None:
                continue
            assert moved[activities.head[activity]] and not moved[activities.tail[activity]]
            ends = activities.head[[activity]], activities.tail[[activity]]
            plan = activities.shifted(moved)
            if plan.vehicles.count <= instance.vehicles:
                pushed += 1
                assert activities.constraints.check(plan) is plan
                assert (plan.timetable is None) == (single or instance.plan.timetable is None)
                assert single or plan.day.upper is instance.plan.day.upper
            if activities.closure(*ends, activities.step, TRANSFERS) is not None:
                assert retimed(instance, plan).journeys is instance.journeys
    assert pushed


@pytest.mark.parametrize("single", [False, True])
def test_every_push_leaves_a_feasible_plan(town, single):
    check_pushes(town, single)
    for seed in range(10):
        check_pushes(random_instance(seed, headways=True), single)


def test_synchronised_runs_move_together(data):
    check_pushes(load(data / "lintim" / "athens"), single=False)
