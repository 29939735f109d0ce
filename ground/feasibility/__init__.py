"""Whether a satellite can meet its requirements: what physics allows, and what it does when flown."""
