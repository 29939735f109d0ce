"""Flying the flight program against the physics model, and judging the result."""
