"""A spinner's rate and axis from its horizon crossings, and the rod commands that turn the axis."""
