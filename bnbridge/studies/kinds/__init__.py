"""One module for each kind of study. Each names its `Study` subclass ``STUDY``."""
