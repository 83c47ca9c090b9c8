"""The endpoints, a module for each thing. Each is a thin caller of the use cases that the pages call."""
