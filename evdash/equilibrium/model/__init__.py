"""The scenario and its flows as arrays, and the model's rules, each written once."""
