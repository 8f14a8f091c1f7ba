"""Which nights a fit can trust, and which of them nothing checks."""
