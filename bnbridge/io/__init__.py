"""Users' tables and records, network files and exports."""
