"""The compiled integrator of the restricted problem."""
