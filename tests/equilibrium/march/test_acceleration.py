import numpy as np

from evdash.equilibrium.march.acceleration import anderson_weights, combine


def test_an_arc_of_an_outward_spiral_gives_a_point_nearer_its_centre_than_its_mean():
    centre = np.array([5.0, 7.0])
    turned = [1.05**k * np.array([np.cos(0.5 * k), np.sin(0.5 * k)]) for k in range(6)]
    positions = [centre + offset for offset in turned]
    combined = np.empty(2)
    combine(anderson_weights(positions), positions[1:], combined)
    assert np.linalg.norm(combined - centre) < 0.2 * np.linalg.norm(np.mean(turned[1:], axis=0))


def test_a_flow_at_rest_stays_there():
    assert anderson_weights([np.ones(3)] * 5).tolist() == [0.25] * 4
