"""Differential correction: least squares, outliers and non-gravitational terms."""
