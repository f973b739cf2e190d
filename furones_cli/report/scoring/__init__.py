"""Group the runs by instance and configuration, and score them once for all outputs."""
