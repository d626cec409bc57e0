"""The live page: a running loop or a log, in a browser."""
