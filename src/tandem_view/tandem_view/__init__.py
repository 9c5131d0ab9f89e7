"""A camera's picture, straightened for its operator."""
