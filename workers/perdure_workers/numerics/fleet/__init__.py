"""Cumulative damage, forecasts of counts, and tests of the field against a model."""
