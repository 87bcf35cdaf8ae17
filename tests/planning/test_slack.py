import math

import numpy as np
import pytest
from checker import check_timetable
from transit_oracle import U1, InputError, Settings, load, plan_lines, plan_timetable, simulate


@pytest.fixture(scope="module")
def weighted(town_folder, tmp_path_factory):
    """The town with frequencies up to 7 and passengers on its periodic activities."""
    folder = tmp_path_factory.mktemp("slack")
    plan_lines(town_folder, Settings(capacity=45)).save(folder / "lines")
    plan_timetable(folder / "lines", Settings(capacity="unlimited", groups=500)).save(
        folder / "weighted"
    )
    return folder / "weighted"


def planned(weighted, tmp_path, slack, seed=0, method="match", **options):
    """The slack, lower bound and passengers of each activity, by type."""
    plan_timetable(weighted, Settings(seed=seed), method=method, slack=slack, **options).save(
        tmp_path / "out"
    )
    checked = check_timetable(tmp_path / "out")
    return {
        kind: np.array(
            [(slack, float(row[4]), float(row[6])) for row, slack in checked if row[1] == kind]
        ).T
        for kind in ("drive", "wait", "change")
    }


@pytest.mark.parametrize("strategy", ["even", "exponential", "busiest-dwells"])
def test_a_share_of_the_running_times_is_added(weighted, tmp_path, strategy):
    found = [planned(weighted, tmp_path, f"{strategy}:0.03", seed) for seed in range(12)]
    slack, lower, _ = np.hstack([one[kind] for one in found for kind in ("drive", "wait")])
    assert slack.sum() / lower.sum() == pytest.approx(0.03, rel=0.3)
    assert any(one["drive"][0].any() for one in found) == (strategy != "busiest-dwells")


@pytest.mark.parametrize(("on", "kind"), [("drive", "drive"), ("dwell", "wait")])
def test_increasing_slack_goes_to_all_used_activities_of_a_type(weighted, tmp_path, on, kind):
    found = planned(weighted, tmp_path, "increasing:2", slack_on=on)
    slack, _, passengers = found[kind]
    assert set(slack[passengers > 0]) == {2}
    assert not found["wait" if kind == "drive" else "drive"][0].any()


def test_slack_on_transfers_leaves_fewer_passengers_without_any(weighted, tmp_path):
    def tight(slack):
        spare, _, passengers = planned(
            weighted, tmp_path, slack, slack_on="transfer", method="auto"
        )["change"]
        return passengers[spare < 2].sum()

    assert tight("increasing:2") < 0.1 * tight("none")


def test_the_rich_get_the_slack(weighted, tmp_path):
    slack, _, passengers = planned(weighted, tmp_path, "rich:40,0.25", slack_on="drive")["drive"]
    assert slack.sum() == pytest.approx(40, rel=0.35)
    assert passengers[slack > 0].mean() > 1.2 * passengers.mean()


def test_a_strictly_robust_timetable_takes_up_every_delay_of_its_set(weighted, tmp_path):
    slack, lower, _ = planned(weighted, tmp_path, "strict:0.3", method="auto")["drive"]
    assert all(
        have >= math.ceil(0.3 * least - 1e-9) for have, least in zip(slack, lower, strict=True)
    )
    values = [
        simulate(load(tmp_path / "out", Settings(delays=U1(s), groups=300)), ["rt4"]).values["rt4"]
        for s in (0.3, 0.6)
    ]
    assert values[0] == 0 < values[1]
    with pytest.raises(InputError, match="no timetable is strictly robust"):
        plan_timetable(weighted, slack="strict:1")


def test_light_robustness_buys_protection_within_its_budget(weighted, tmp_path):
    durations, shortfalls = [], []
    for delta in (0, 0.03, 0.1):
        found = planned(weighted, tmp_path, f"light:0.3,{delta}", method="anneal")
        slack, lower, passengers = np.hstack(list(found.values()))
        durations.append(passengers @ (lower + slack))
        slack, lower, passengers = found["drive"]
        shortfalls.append(passengers @ np.maximum(np.ceil(0.3 * lower - 1e-9) - slack, 0))
    nominal = plan_timetable(weighted, method="anneal").figures["weighted_duration"]
    assert (np.array(durations) <= nominal * np.array((1, 1.03, 1.1)) + 1e-6).all()
    assert shortfalls[0] > shortfalls[1] > shortfalls[2]
