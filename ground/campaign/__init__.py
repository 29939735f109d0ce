"""Many seeded runs, judged against a profile's requirements."""
