"""Field faults, put into the messages of every node."""
