"""The last stage of a fit: its orbit, class, brightness, residuals and any impact."""
