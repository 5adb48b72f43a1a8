"""Siting, sizing, corridors and sweeps. Private."""
