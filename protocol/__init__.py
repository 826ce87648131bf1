"""What a meter and the utility agree on: topics, messages, tariffs and the link between them."""
