"""Running a model many times: where the runs lie, what runs them, and how they are kept."""
