"""A small vessel that manoeuvres in waves."""
