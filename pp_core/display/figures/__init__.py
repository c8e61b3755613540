"""Matplotlib figures of analysis results. Every plot takes ``ax`` and returns its Axes."""
