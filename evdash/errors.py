"""The one exception that stands for a mistake in what the user gave us."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the fix, and is fit to show as it is."""
