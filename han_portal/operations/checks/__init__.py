"""The checks of `han doctor`, and their result. Each contacts only what the settings name, and alerts nobody."""
