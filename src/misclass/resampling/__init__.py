"""Plans of row counts, the engine that refits a rule to them, and the tally of its errors."""
