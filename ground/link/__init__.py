"""The ground's end of the link. Nothing here imports the simulator, so that it starts quickly."""
