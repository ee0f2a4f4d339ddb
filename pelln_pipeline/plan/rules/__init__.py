"""The rules of a valid plan. Each is a function that yields one sentence for each time it is broken."""
