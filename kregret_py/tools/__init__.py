"""The installer, throwaway clusters and the demo. Nothing here runs inside the server."""
