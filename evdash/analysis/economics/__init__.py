"""The business case: what the stations cost and earn."""
