"""Common chargers, vehicles and days to choose from."""
