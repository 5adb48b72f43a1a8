"""How kernels are compiled and run. Nothing here knows about traffic."""
