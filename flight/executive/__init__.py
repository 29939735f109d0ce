"""What runs the parts: the scheduler, the control cycle, and the reports on it."""
