"""The satellite's history on the ground: fetched over several passes, kept in a file, and shown as a page."""
