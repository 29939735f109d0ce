"""What physics allows a satellite, worked out without flying it."""
