"""Zero-inflated and hurdle models, which have a count part and a zero part."""
