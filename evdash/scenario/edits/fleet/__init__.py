"""Edits of the fleet: its vehicle types and classes, the electric share and the winter."""
