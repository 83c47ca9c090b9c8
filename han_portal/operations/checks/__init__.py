"""The checks of `han doctor`. Each contacts only what the settings name, and sends nothing to anyone."""
