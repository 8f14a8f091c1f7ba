"""Forces on small bodies, and their motion among the planets."""
