"""Least-cost feasible walks under given waits, and who can arrive at all."""
