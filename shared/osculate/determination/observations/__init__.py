"""The first stage of a fit: observations placed in space, screened and weighted."""
