"""A result in a sentence and a few figures, for the headline bar and the brief."""
