from transit_oracle import load, simulate


def test_the_worst_places_come_first_and_the_others_are_cut(example):
    points = simulate(load(example), ["rt1"]).weak_points(2)
    pairs = [(point.name, point.minutes) for point in points if point.by == "pair"]
    assert pairs == [("A to C", 350), ("B to C", 10)]
