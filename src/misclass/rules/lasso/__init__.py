"""The lasso, the elastic net and the ridge, with the strength chosen by cross-validation."""
