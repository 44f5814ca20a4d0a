"""One module for each kind of study, with a function ``sections(result, display)``."""
