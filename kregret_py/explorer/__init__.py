"""The explorer: one HTML file that shows a list, and why it is good.

`from_frame` and `from_server` make a `Survey` of their source, `figures` works out all that the
page shows, and `page` puts that into one file with the scripts that draw it.
"""
