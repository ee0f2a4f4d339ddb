"""The rules that a case must meet, by subject. Each reports all of its faults."""
