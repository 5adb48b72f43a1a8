"""Where to build stations."""
