"""Frank Vega's Furones algorithm, with the tie-breaking of its Table 1. Private."""
