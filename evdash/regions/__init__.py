"""Scenarios of real places: a region from the installed data, or a city from OpenStreetMap."""
