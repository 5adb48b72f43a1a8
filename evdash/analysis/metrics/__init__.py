"""The numbers that one result gives."""
