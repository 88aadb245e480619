"""From whatever a user passes to a video, a table or an array."""
