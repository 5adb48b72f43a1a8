"""Saved work and background solves, shared by the processes that serve one data folder. Private."""
