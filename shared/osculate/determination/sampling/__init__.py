"""The other orbits that an arc allows, by ranging and from the covariance."""
