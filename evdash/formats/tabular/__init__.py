"""Tables of any format, and their cells, columns and units."""
