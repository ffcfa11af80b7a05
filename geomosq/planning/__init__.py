"""Answers built on the indicators: the calendar, the high season, control and change."""
