"""Lists of charging stations. Each reader gives the public stations in operation, and counts the rest."""
