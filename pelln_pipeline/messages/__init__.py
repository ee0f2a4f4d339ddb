"""Notices, reasons and remedies as data, and the one place that words them."""
