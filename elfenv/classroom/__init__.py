"""Six lessons in a marimo app. The lessons know nothing of marimo; `stage` puts them on screen."""
