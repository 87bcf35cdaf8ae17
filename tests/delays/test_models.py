import logging
from dataclasses import replace

import numpy as np
import pytest
from transit_oracle import (
    U1,
    U2,
    InputError,
    ObservedDelays,
    Settings,
    TreeOnTrack,
    load,
    simulate,
    sweep,
)
from transit_oracle.delays.naming import delays_from_text
from transit_oracle.simulation.robustness_tests import TESTS


def draw(instance, model, days):
    return TESTS["rt4"](replace(instance, settings=Settings(delays=model, random_days=days)))


@pytest.mark.parametrize(("p", "beta"), [(0.05, 300), (0.5, 900), (1, 60)])
def test_tree_on_tracks_total_delay(town, p, beta):
    drawn, n = draw(town, TreeOnTrack(p, beta), 4000), town.plan.day.drive_count
    totals = np.diff(np.append(0, drawn.delays.cumsum())[drawn.first])
    assert totals.mean() == pytest.approx(n * p * beta, rel=0.01)
    assert totals.std() == pytest.approx(beta * (n * p * (2 - p)) ** 0.5, rel=0.04)
    assert (drawn.events % 2 == 1).all()


@pytest.mark.parametrize("model", [U1(0.5), U2(0.5, 7), U2(0.5, 10**6)], ids=str)
def test_u1_and_u2_slow_drives_by_a_uniform_share(town, model):
    day, drawn = town.plan.day, draw(town, model, 3000)
    assert set(np.diff(drawn.first)) == {min(getattr(model, "k", np.inf), day.drive_count)}
    share = drawn.delays / day.lower[drawn.events]
    assert np.quantile(share, [0, 0.25, 0.5, 0.75, 1]) == pytest.approx(
        np.linspace(0, 0.5, 5), abs=0.01
    )
    picked = np.bincount(drawn.events // 2, minlength=day.drive_count)
    assert picked.min() > 0 and picked.var() < 1.3 * picked.mean()


def test_a_log_and_its_histogram_give_the_same_delays_with_the_observed_shares(town, tmp_path):
    (tmp_path / "log.csv").write_text(
        "kind,delay_minutes\n"
        + "start,0\n" * 3
        + "start,2\ndrive,-1\ndrive,0.5\n"
        + "Drive,3\n" * 2
    )
    (tmp_path / "bins.csv").write_text(
        "Count;Delay seconds;Kind\n2;180;drive\n1;30;drive\n1;0;drive\n3;0;start\n1;120;start\n"
    )
    model = ObservedDelays.read(tmp_path / "log.csv")
    assert model == delays_from_text(str(tmp_path / "bins.csv"))
    day, drawn = town.plan.day, draw(town, model, 1000)
    shares = {120: (day.trip_count, 0.25), 30: (day.drive_count, 0.25), 180: (day.drive_count, 0.5)}
    assert set(drawn.delays) == set(shares) and set(drawn.delays[drawn.events % 2 == 0]) == {120}
    for seconds, (count, share) in shares.items():
        assert (drawn.delays == seconds).sum() / 1000 / count == pytest.approx(share, rel=0.02)


def test_what_a_log_leaves_open_is_said(tmp_path, caplog):
    (tmp_path / "log.csv").write_text("delay_minutes\n1\n2\n")
    with caplog.at_level(logging.WARNING):
        ObservedDelays.read(tmp_path / "log.csv")
    assert "no start is delayed" in caplog.text and "every drive is delayed" in caplog.text
    for content, message in (
        ("delay\n1\n", "'delay_minutes' or 'delay_seconds'"),
        ("delay_minutes\n", "no rows"),
        ("delay_minutes,count\n1,0\n", "no observations"),
    ):
        (tmp_path / "log.csv").write_text(content)
        with pytest.raises(InputError, match=message):
            ObservedDelays.read(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tree:2,60", "p must be"),
        ("u2:0.5", "written u2:S,K"),
        ("u1:nan", "s must be"),
        ("storm", "not 'storm'"),
        ("none.csv", "no such file"),
    ],
)
def test_a_bad_model_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        delays_from_text(text)


def test_the_coefficients_by_hand(example):
    every_drive_30_s = ObservedDelays((), ((30, 1),))
    outcome = simulate(load(example, Settings(delays=every_drive_30_s)), ["rt4"]).tests["rt4"]
    # All 16 arrive 30 s late. They are on 26 drives and make 10 transfers.
    assert outcome.r == pytest.approx((398 + 16 * 0.5) / 398)
    assert outcome.r_source == pytest.approx(26 * 0.5 / 36 / (398 / 16))


def test_the_sweep_grows_with_both_and_follows_their_product_at_the_source(town):
    found = sweep(town, [0.1, 0.2], [60, 120])
    assert found[0.1, 60].r < min(found[0.1, 120].r, found[0.2, 60].r) < found[0.2, 120].r
    assert found[0.1, 120].r_source == pytest.approx(found[0.2, 60].r_source, rel=0.1)
