"""The paper's PUMA arm, with faults to inject."""
