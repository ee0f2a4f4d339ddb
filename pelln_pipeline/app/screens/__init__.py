"""One module a screen: `page` gives what its template shows, and `ACTIONS` what its forms do."""
