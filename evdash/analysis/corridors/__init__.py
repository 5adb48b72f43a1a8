"""How far it is between fast chargers, by a corridor rule."""
