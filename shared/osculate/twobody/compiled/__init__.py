"""The compiled solvers of Kepler's and Lambert's problems."""
