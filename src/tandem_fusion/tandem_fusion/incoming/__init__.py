"""What happens to a record before it is fused: checks, mounting, and the start of a run."""
