"""The API's views, a module for each resource, and the HTML pages for its reference and its tokens.

A handler's docstring is published in the OpenAPI description. Handlers are thin callers of the pages' use cases.
"""
