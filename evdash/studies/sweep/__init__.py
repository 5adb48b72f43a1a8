"""One scenario solved for many values."""
