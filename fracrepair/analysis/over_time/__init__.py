"""Parts of one recording: moving windows and named periods."""
