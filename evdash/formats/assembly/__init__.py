"""Puts what the readers found together: the network, its demand and its stations."""
