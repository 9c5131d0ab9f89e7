"""`tandem predict`: tracks in, predictions and their report out."""
