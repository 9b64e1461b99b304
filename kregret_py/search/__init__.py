"""The steps that methods are made of: the one search, its lower bound and the ranking."""
