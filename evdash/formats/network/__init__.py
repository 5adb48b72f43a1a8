"""Readers of road networks."""
