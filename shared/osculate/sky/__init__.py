"""Time scales, frames, JPL kernels and observatories."""
