"""Where nodes are drawn, and what they are called."""
