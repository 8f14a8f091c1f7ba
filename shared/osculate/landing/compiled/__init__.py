"""The compiled equations of flight, and their integrator."""
