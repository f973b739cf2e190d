"""Plan runs, execute them, record them and compare records. Private."""
