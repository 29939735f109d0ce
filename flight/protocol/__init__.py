"""What the stages share with each other and with the ground: names, packets and values."""
