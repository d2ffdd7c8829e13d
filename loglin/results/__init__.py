"""The small result types, and how any result becomes text, HTML or JSON."""
