"""What a source is: its columns, their types and their parts in a call, and its plan."""
