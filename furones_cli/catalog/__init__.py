"""Named instances and suites: known values, download, construction, cache. Private."""
