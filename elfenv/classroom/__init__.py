"""Teaching: lessons as static pages, and a live game for a class."""
