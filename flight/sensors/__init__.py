"""From the sensors and the clock to readings that the rest can use."""
