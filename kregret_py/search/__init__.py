"""What `auto` and `thorough` do beyond greedy: the search, its lower bound and the ranking."""
