"""From text, as people type it in many locales, to typed values."""
