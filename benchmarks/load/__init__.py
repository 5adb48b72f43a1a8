"""Many users on one real server: `python -m benchmarks.load`."""
