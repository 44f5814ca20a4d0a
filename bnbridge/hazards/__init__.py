"""Traffic, floods and scour, as plain functions on arrays."""
