"""Column generation and gap evaluation: how far a flow is from equilibrium."""
