"""Planning a season: how many sites to set out, and when to visit them."""
