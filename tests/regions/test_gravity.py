import numpy as np
import pytest

from evdash.regions.gravity import trip_shares


def test_only_a_remote_town_has_a_drive_of_over_a_day_and_to_its_nearest_partner():
    along_one_road = np.array([0.0, 100, 300, 1500])
    shares = trip_shares(np.full(4, 1e5), np.abs(along_one_road[:, None] - along_one_road))
    assert shares.sum() == pytest.approx(1)
    assert (shares == shares.T).all()
    assert (shares[3] > 0).tolist() == [False, False, True, False]
    assert shares[0, 1] > shares[0, 2] > shares[2, 3]
