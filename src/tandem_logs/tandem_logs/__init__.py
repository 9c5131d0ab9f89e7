"""Any recording to records, and back: bags, flight logs and tables."""
