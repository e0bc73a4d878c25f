"""The default estimate and interval, of any measure or difference. See docs/estimators.md."""
