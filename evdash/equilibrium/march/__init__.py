"""The default method: column generation with Gauss-Seidel passes over the departure intervals."""
