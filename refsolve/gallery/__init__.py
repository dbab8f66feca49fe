"""Private. Named models and families, which `load_model` builds from ``name:key=value``."""
