"""The command line: it parses arguments and wires the other packages together."""
