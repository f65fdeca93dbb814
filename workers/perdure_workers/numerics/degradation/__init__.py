"""Curves through ageing readings, and the times at which they cross a threshold."""
