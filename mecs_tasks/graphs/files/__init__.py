"""Files as bytes and text, before anything is known of the graph in them."""
