"""Point patterns to summary curves, by spatstat or natively."""
