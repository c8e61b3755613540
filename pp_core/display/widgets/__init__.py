"""The parts of `panel`: its controls, and the pictures and tables that they call up."""
