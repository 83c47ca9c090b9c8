"""The API's serializers, a module for each resource.

They are published in the OpenAPI description: a class's name, less "Serializer", is its component's name, and its
docstring is that component's description. A docstring is inherited, so base classes have comments instead.
"""
