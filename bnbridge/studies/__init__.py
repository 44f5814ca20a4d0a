"""Study files, their runners and the bundled examples."""
