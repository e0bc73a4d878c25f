"""Each measure's figures: the default, by the published estimators, and for a fixed rule."""
