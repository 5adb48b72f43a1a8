import numpy as np

from evdash.equilibrium.march.streams import find_streams, new_streams


def grouped(streams, queue, joins, carried):
    streams.joins[:] = joins
    find_streams.py_func(streams, np.array(queue), 1.0, carried)
    return streams.of_prefix[1:].tolist()


def test_prefixes_share_a_stream_only_at_the_same_queue_and_time():
    streams, carried = new_streams(queues=2, prefixes=6), np.array([0, 1, 2, 4, 8, 16.0])
    queue = [0, 0, 1, 0, 0, 0]
    assert grouped(streams, queue, [0, 5, 5, 40, 5.5, 39.5], carried) == [1, 2, 3, 1, 3]
    assert carried.tolist() == [0, 9, 2, 20, 0, 0]
    assert grouped(streams, queue, [0, 5, 5, 5, 40, 5], carried) == [1, 2, 1, 4, 1]
    assert carried.tolist() == [0, 29, 2, 0, 0, 0]
