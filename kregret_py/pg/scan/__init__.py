"""The ways of reading rows into a running skyline. A new source is a new `Source` here."""
