"""Looking at the wire: any packet as an event, an event as a line, and the endpoint of `meternet watch`."""
