"""The mode machine and the fault table: the only place that changes mode, or responds to a fault."""
