"""The protocol `Model` → `Fit` → `Forecast`, which knows no model by name."""
