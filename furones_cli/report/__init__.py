"""Records to tables and plots. Private."""
