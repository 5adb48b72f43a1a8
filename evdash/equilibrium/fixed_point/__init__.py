"""The paper's Algorithm 1: all walks listed, exact loading, and a projection step."""
