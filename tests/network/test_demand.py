import numpy as np
from transit_oracle.network.demand import Groups


def test_the_busiest_hour_has_the_most_passengers_and_not_the_most_groups():
    departure, passengers = 60 * np.array([480, 500, 539, 540]), np.array([1, 1, 1, 4])
    assert Groups.of(np.zeros(4), np.ones(4), departure, passengers).busiest_hour() == 9 * 3600
