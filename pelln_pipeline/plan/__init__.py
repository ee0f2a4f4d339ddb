"""The plan type, its costs and the verifier. Nothing here knows how a plan was found."""
