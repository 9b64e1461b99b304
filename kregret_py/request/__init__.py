"""What is asked, checked once: arguments, options and criteria. A new option starts here."""
