"""What the ground keeps of a flight, and the CSV and JSON files that it writes."""
