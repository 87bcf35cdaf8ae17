from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from transit_oracle import U1, U2, EverydayDelays, ObservedDelays, TreeOnTrack, simulate
from transit_oracle.delays.distributions import FINE
from transit_oracle.delays.draws import Sample, draw_events
from transit_oracle.delays.models import DelayModel
from transit_oracle.delays.sources import source_distributions, source_samples
from transit_oracle.features.evaluator.losses import LATE, ONWARD
from transit_oracle.features.extract import extract_features
from transit_oracle.planning.rotations.delays import Delays


class BySection(DelayModel):
    """A model from outside: half of all drives lose up to 1, 2 or 3 minutes, by their section."""

    def _kinds(self, day):
        kind = np.full(len(day.time), -1, np.int32)
        kind[1::2] = day.section % 3
        return kind

    def _draw(self, day, sample):
        first, events, numbers = draw_events(day, sample, 0, 0.5)
        return first, events, numbers * 60 * (1 + self._kinds(day)[events])

    def _cdf(self, day, seconds):
        return 0.5 + 0.5 * np.minimum(seconds / np.array([[60], [120], [180]]), 1)


MODELS = [
    EverydayDelays(),
    TreeOnTrack(0.3, 90),
    U1(0.3),
    U2(0.5, 20),
    ObservedDelays(((0, 3), (240, 1)), ((0, 5), (30, 2), (200, 1))),
    BySection(),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_samples_and_distributions_describe_the_same_delays(town, model):
    day, days = town.plan.day, 1000
    drawn = source_samples(model, day, 1, days)
    random, kind = source_distributions(model, day, FINE)
    assert (kind[drawn.events] >= 0).all() and len(drawn.events) > days
    for row in np.unique(kind[kind >= 0]):
        seconds, count = drawn.delays[kind[drawn.events] == row], days * (kind == row).sum()
        for steps in (5, 20, 60):
            later = (seconds > steps * random.step).sum() / count
            assert later == pytest.approx(1 - random.cdf[row, steps], abs=0.02)


@pytest.mark.parametrize("k", [0, 1, 20, 10**6])
def test_u2_s_stratified_days_give_each_drive_its_share(town, k):
    day = town.plan.day
    first, events, seconds = U2(0.5, k)._draw(day, Sample(1, 256, True))
    k = min(k, day.drive_count)
    assert (np.diff(first) == k).all() and (np.diff(events.reshape(256, k)) > 0).all()
    assert np.ptp(np.bincount(events // 2, minlength=day.drive_count)) <= 1
    share = seconds / day.lower[events]
    assert (share < 0.5).all() and share.sum() == pytest.approx(256 * k / 4, rel=0.15)


def test_a_new_model_needs_only_the_interface(town):
    settings = replace(town.settings, delays=BySection(), random_days=300)
    instance = replace(town, settings=settings)
    features = extract_features(instance)
    arriving_late = features["late_minutes"][-1] + features["onward_minutes"][-1]
    offset = features["luck"][[LATE, ONWARD]].sum()
    assert abs(offset) < 0.15 * arriving_late
    assert simulate(instance, ["rt4"], workers=1).values["rt4"] > 0.5 * arriving_late


def test_a_trips_response_equals_walking_along_it(town):
    day, model = town.plan.day, EverydayDelays(0.5, 2, 0.5, 1)
    gain, own = Delays(SimpleNamespace(trips=day, days=[day]), model, 3)._alone(3, 2)
    first_of_week, events, seconds = model._draw(day, Sample(3, 2))
    for week in range(2):
        span = slice(*first_of_week[week : week + 2])
        source = dict(zip(events[span].tolist(), seconds[span].tolist(), strict=True))
        for trip, (first, last) in enumerate(zip(day.first_event, day.last_event, strict=True)):
            for inherited in (0, 100, 2000):
                late = max(inherited, source.get(first, 0))
                for event in range(first + 1, last + 1):
                    late = max(late + source.get(event, 0) - day.slack[event], 0)
                found = max(inherited + gain[trip, week], own[trip, week])
                assert abs(found - late) < 0.05
