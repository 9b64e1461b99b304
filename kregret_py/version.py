"""The one place that holds the version of the package and of the extension."""

VERSION = "0.3.0"
