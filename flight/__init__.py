"""What runs on the satellite. It learns of the world through `hal` alone."""
