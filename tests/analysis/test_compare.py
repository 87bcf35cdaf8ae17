import shutil

import numpy as np
import pytest
from days import replace_text
from scipy.stats import ttest_1samp
from transit_oracle import (
    InputError,
    RobustnessTest,
    Scenario,
    Settings,
    compare,
    load,
    save_improvement,
    simulate,
)
from transit_oracle.analysis.trade_off import trade_offs


def test_a_real_difference_is_beyond_the_noise_and_none_is_not(improvement, town, tmp_path):
    save_improvement(improvement, tmp_path)
    (tmp_path / "improved" / "demand.csv").write_text("origin,destination,passengers\n1,2,5\n")
    result = compare([tmp_path / name for name in ("start", "improved", "start")], town.settings)
    assert result.plans[1].values == improvement.searched.improved.values
    better, same = (differences["rt4"] for differences in result.differences)
    assert result.trade_off[1].best_for[1] == 1 and result.trade_off[1].r < result.trade_off[0].r
    assert better.minutes < 0 and better.beyond_noise
    assert (same.minutes, same.standard_error, same.beyond_noise) == (0, 0, False)


def test_a_slight_difference_is_within_the_noise_of_few_days_but_not_of_many(example, tmp_path):
    variant = shutil.copytree(example, tmp_path / "variant")
    replace_text(variant / "delay-management" / "Activities-expanded.giv", "540", "570")
    few, many = (
        compare([example, variant], Settings(random_days=n)).differences[0]["rt4"]
        for n in (50, 5000)
    )
    assert not few.beyond_noise and many.beyond_noise
    alone = simulate(load(example, Settings(random_days=5000))).tests["rt4"]
    assert many.standard_error < alone.standard_error, "paired days cancel most of the noise"


def test_stations_are_matched_by_id(example, tmp_path, town_folder):
    variant = shutil.copytree(example, tmp_path / "variant")
    replace_text(variant / "basis" / "Stop.giv", "\n1;", "\n0; N; New; 0; 0\n1;")
    first, second = compare([example, variant]).plans
    assert first.values == second.values
    with pytest.raises(InputError, match=r"has no station 4 \(Stop 4\)"):
        compare([town_folder, example], Settings(groups=100))


@pytest.mark.parametrize("seed", range(10))
def test_each_plan_is_best_in_just_its_range_of_lambda(seed):
    random = np.random.default_rng(seed)
    r, minutes = 1 + random.random(6) / 5, 30 + 5 * random.random(6)
    found = trade_offs(r, minutes)
    assert [plan.mu[3] for plan in found] == pytest.approx(0.3 * r + 0.7 * minutes / minutes[0])
    for weight in np.linspace(0, 1, 201):
        best = np.argmin(weight * r + (1 - weight) * minutes / minutes[0])
        inside = [
            n
            for n, p in enumerate(found)
            if p.best_for and p.best_for[0] <= weight <= p.best_for[1]
        ]
        assert inside == [best]


@pytest.mark.parametrize(("slowed_days", "beyond_noise"), [(3, False), (4, True)])
def test_the_verdict_is_a_two_sided_t_test(example, tmp_path, slowed_days, beyond_noise):
    """With 3 of 5 days p is 0.07, which a one-sided test would pass. With 4 it is 0.016."""
    variant = shutil.copytree(example, tmp_path / "variant")
    replace_text(variant / "delay-management" / "Activities-expanded.giv", "8; 600", "8; 540")
    slowed = np.arange(5) < slowed_days
    days = [Scenario(slowed={3: 60 * int(today)}) for today in slowed]
    test = RobustnessTest("days", lambda drives: days, sampled=True)
    found = compare([example, variant], tests=[test]).differences[0]["days"]
    # The variant's minute of slack saves the last drive's two passengers a minute each.
    expected = ttest_1samp(-2.0 * slowed, 0)
    assert found.minutes / found.standard_error == pytest.approx(expected.statistic)
    assert found.beyond_noise == (expected.pvalue < 0.05) == beyond_noise


def test_instances_are_compared_as_their_inputs_are(example, tmp_path):
    variant = shutil.copytree(example, tmp_path / "variant")
    replace_text(variant / "delay-management" / "Activities-expanded.giv", "540", "570")
    replace_text(variant / "basis" / "Stop.giv", "\n1;", "\n0; N; New; 0; 0\n1;")
    (variant / "demand.csv").write_text("origin,destination,departure,passengers\n1,2,07:00,5\n")
    settings = Settings(random_days=7)
    expected = compare([example, variant], settings).differences
    first, second = load(example, settings), load(variant)
    assert expected[0]["rt4"].minutes != 0
    for inputs in ([first, second], [first, variant], [example, second]):
        assert compare(inputs, settings).differences == expected
    with pytest.raises(InputError, match="another setting for random_days"):
        compare([first, second], Settings(random_days=8))
    with pytest.raises(InputError, match="has its own passengers"):
        compare([first, second], demand=variant / "demand.csv")


def test_instances_of_one_input_are_told_apart(example, tmp_path):
    compare([load(example)] * 2).save_running_times(tmp_path / "times.csv")
    rows = (tmp_path / "times.csv").read_text().splitlines()[1:]
    assert {row.split(",")[0] for row in rows} == {str(example), f"{example} (2)"}
