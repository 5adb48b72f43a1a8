"""Routes and charging stops under fixed delays: the compiled part of the surrogate."""
