"""Estimators of a rule's error and their intervals: arithmetic on what `Evidence` has gathered."""
