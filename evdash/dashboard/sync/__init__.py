"""What a browser tab and the server exchange: a command, the state of the solve, and notices."""
