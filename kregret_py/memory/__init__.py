"""Tables that a Python program holds, read as `pg` reads a server's: arrays and frames."""
