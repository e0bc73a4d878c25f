"""Steps that stand before or after a classifier, and the chain that joins them to it."""
