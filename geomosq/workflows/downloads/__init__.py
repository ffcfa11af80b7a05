"""Fetching data for those who have none."""
