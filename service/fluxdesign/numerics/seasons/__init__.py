"""A season's sum from sites that are revisited, and its error. Times are in days on the local clock."""
