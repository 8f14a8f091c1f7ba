"""The compiled integrator of small bodies, and its forces."""
