"""Running a study's solves, here or on a cluster."""
