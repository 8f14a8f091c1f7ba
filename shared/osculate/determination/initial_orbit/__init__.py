"""Initial orbit determination: from no orbit at all to one that explains most of the arc."""
