"""Ways to fill lost intervals, lost events and gaps of known duration."""
