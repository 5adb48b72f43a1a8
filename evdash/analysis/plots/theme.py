"""Colours. Series keep theirs in both themes, so only the ink changes."""

from typing import Literal, NamedTuple

Theme = Literal["light", "dark"]

# After Okabe and Ito (2008), with the yellow darkened and black replaced, to stand on white and on slate.
PALETTE = ("#1f7fc4", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#9467d6", "#8c7a2b")
BETTER, WORSE, NEUTRAL = PALETTE[0], PALETTE[3], "#8a96a6"


class Ink(NamedTuple):
    """The colours of everything but the data."""

    text: str
    muted: str
    grid: str
    paper: str


INK: dict[Theme, Ink] = {
    "light": Ink(text="#16202c", muted="#5b6878", grid="#e6eaef", paper="#ffffff"),
    "dark": Ink(text="#e6ebf1", muted="#97a4b4", grid="#2b3644", paper="#171e27"),
}


def colour(index: int) -> str:
    """The colour of the series with this number."""
    return PALETTE[index % len(PALETTE)]


def faded(colour: str, opacity: float) -> str:
    """A `#rrggbb` colour that lets the background through."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
