"""From a scenario to a certified flow: arrays, loading, walk search and the two methods. Private."""
