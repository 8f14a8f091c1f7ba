"""Writers for other programs, one module for each format. Each gives its bytes a piece at a time."""
