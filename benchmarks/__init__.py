"""Speed against other programs, side by side on one core."""
