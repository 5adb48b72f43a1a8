"""How fast the solver is, beside its peers: `python -m benchmarks.solver --help`."""
