"""The API's addresses, its reference, and the pages for its tokens."""
