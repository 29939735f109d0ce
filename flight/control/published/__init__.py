"""The papers' laws, as they were published."""
