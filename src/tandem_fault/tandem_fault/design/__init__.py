"""Derives the paper's reduced models and their observers from a model in a file."""
