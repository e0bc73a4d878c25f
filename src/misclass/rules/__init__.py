"""Discriminant rules: the public classifiers, and batched fits from row counts behind them."""
