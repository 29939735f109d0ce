"""A regular package, so that it hides a real RPi.GPIO and no test drives a real pin."""
