"""An alert as long text, short text and speech (Guide 3.4). All are written from a `Content`."""
