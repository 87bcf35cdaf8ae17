"""The oracle that ships, against simulation."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import transit_oracle as to
from days import STORED
from transit_oracle.oracle.built_in.correction import rows_of, unfitted
from transit_oracle.oracle.built_in.shipped import BuiltIn, shipped
from transit_oracle.training.built_in.labels import Label
from transit_oracle.training.built_in.rebuild import CITIES, fit, label, priced


def long_simulation(instance):
    return to.simulate(
        replace(instance, settings=replace(instance.settings, random_days=500))
    ).values


def test_it_knows_a_town_and_an_edit_without_training(town):

    line = town.plan.lines[0]
    change = to.Retiming(line.id, town.plan.network.station_ids[line.stations[1]], 2)
    for changes in ([], [change]):
        estimate, instance = to.predict(town, changes), town.changed(changes)
        assert estimate.values == pytest.approx(long_simulation(instance), rel=0.06)
        assert estimate.scores["rt2"] == pytest.approx(
            100 * estimate.values["rt2"] / instance.perceived_minutes
        )
        assert all(low < estimate.values[t] < high for t, (low, high) in estimate.intervals.items())
    assert to.predict(town).values != estimate.values


def test_its_intervals_widen_on_a_network_unlike_any_in_training(town):
    odd = replace(town, settings=replace(town.settings, stranded_minutes=1, block_minutes=300))
    usual, unusual = to.predict(town), to.predict(odd)
    assert usual.in_distribution and not unusual.in_distribution
    width = [one.intervals["rt2"][1] / one.values["rt2"] - 1 for one in (usual, unusual)]
    assert width[1] > 2 * width[0]


def test_it_beats_the_unfitted_sum_on_new_cities_and_can_be_fitted_again(tmp_path):
    numbers = [number for number in range(CITIES, CITIES + 45) if number % 9 not in (2, 5)]
    for number in numbers:
        label(number, tmp_path)
    labels = [Label(**np.load(tmp_path / f"{number}.npz")) for number in numbers]
    context, values, first, routed = (
        np.array([getattr(one, name) for one in labels])
        for name in ("context", "values", "first_prices", "routed_prices")
    )

    def error(guess):
        return np.abs(guess / values - 1)[:, -1].mean()

    model = shipped()
    learned = np.array([priced(model.prices, one) for one in labels])
    assert error(unfitted(learned)) < error(unfitted(first))
    assert error(model.correction.values(learned, context)) < 0.8 * error(unfitted(first))
    assert error(model.of_features.values(routed, context)) < 0.8 * error(unfitted(routed))
    fit(labels).save(tmp_path / "again.model")
    again = BuiltIn.load(tmp_path / "again.model")
    exposure = np.array([priced(again.prices, one) for one in labels])
    assert np.isfinite(again.correction.judged(rows_of(exposure, context))).all()


def test_it_needs_no_library_that_fits(example):
    program = (
        "import sys, transit_oracle as to\n"
        "print(round(to.predict(to.load(sys.argv[1])).values['rt1']))\n"
        "assert not {'tensorflow', 'xgboost', 'catboost', 'sklearn'} & set(sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, example], cwd=example.parent)
    assert int(printed) == pytest.approx(368, rel=0.15)


def test_a_search_refines_it_and_it_can_be_saved(town, tmp_path):
    oracle = to.Oracle.built_in(town)
    result = to.improve(oracle, town, strategy=to.Strategy(steps=10))
    assert result.searched.start.mean_score == pytest.approx(100) and result.fresh.gain_percent > 0
    result.refitted_oracle().save(tmp_path / "own.oracle")
    again = to.Oracle.load(tmp_path / "own.oracle")
    assert again.instances > oracle.instances
    assert again.predict(result.improved).values == pytest.approx(
        result.searched.improved.values, rel=0.05
    )


def test_an_oracle_and_a_study_of_version_1_work_with_their_feed():
    """The feed has transfer rules and no demand, and both are now read differently."""
    oracle = to.Oracle.load(STORED / "v1-feed.oracle")
    start = oracle._dataset.adopt(STORED / "feed.zip", None, 1, lambda *_: None)
    assert oracle.predict(STORED / "feed.zip").values == pytest.approx(
        to.simulate(start).values, rel=0.25
    )
    retrained = to.train(to.Study.open(STORED / "v1-feed.study"), model="linear")
    limits, strategy = to.Limits(max_slowdown=1000), to.Strategy(steps=4)
    for one in (oracle, retrained):
        assert to.improve(one, STORED / "feed.zip", limits, strategy).searched.gain_percent > 0


def test_an_oracle_and_a_study_of_version_2_open():
    trained = to.train(to.Study.open(STORED / "v2.study"), model="linear")
    for oracle in (to.Oracle.load(STORED / "v2.oracle"), trained):
        values = oracle.predict(STORED.parent / "worked_example").values
        assert values["rt1"] == pytest.approx(368, rel=0.05)
