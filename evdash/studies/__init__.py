"""Many solves: sweeps and station siting. Private."""
