"""Drive fault identification: observer design, the bank of observers, and its node."""
