"""The report of a run, drawn from the files that it logged."""
