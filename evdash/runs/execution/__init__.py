"""The threads that run queued solves and studies."""
