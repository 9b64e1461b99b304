"""Whose regret counts, and how it is measured. A new kind of regret is a new `Viewers` here."""
