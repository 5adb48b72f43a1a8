"""How many plugs each station needs."""
