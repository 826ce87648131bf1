"""Reports, each one HTML file that needs no network. Python writes the tables; scripts draw the figures."""
