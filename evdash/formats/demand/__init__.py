"""Trip tables, read or made up."""
