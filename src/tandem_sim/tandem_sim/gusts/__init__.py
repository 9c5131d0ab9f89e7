"""A hexacopter that flies velocity commands in gusty wind."""
