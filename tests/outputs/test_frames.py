import numpy as np
import shapely

from geomosq.outputs.figures.frame import main_part


def stations(*places):
    return shapely.buffer(shapely.points(np.array(places, float)), 0.1)


def test_a_few_far_stations_do_not_shrink_the_map_of_the_rest():
    mainland = [(-64 + at % 4, -25 - at) for at in range(28)]
    assert len(main_part(stations(*mainland, (-57, -64), (-35, -78)), are_stations=True)) == 28


def test_two_groups_of_stations_are_both_kept():
    places = [(lon + at, at) for lon in (0, 100) for at in range(5)]
    assert len(main_part(stations(*places), are_stations=True)) == 10
