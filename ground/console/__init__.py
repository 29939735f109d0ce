"""The live ground console: a page served on loopback, over the same link as `acds send`."""
