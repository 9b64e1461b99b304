"""From skylines to results: a function for each SQL function, and the fetch of its rows."""
