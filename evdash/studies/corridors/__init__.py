"""The cheapest sites that close the gaps of a corridor rule."""
