"""The plugins that ship with hmrcmpsp. Reach them by name; their modules are not public."""
