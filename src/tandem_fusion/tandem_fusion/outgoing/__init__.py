"""What leaves the filter: estimates, messages, diagnostics and run folders."""
