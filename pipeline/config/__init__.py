"""A YAML file in, a validated sweep out."""
