"""What a data folder holds."""
